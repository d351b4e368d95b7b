package dev.ringway.config.mistakes;

import dev.ringway.config.Check;
import dev.ringway.config.KeySettings;
import dev.ringway.text.Text;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.bind.validation.BindValidationException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.origin.PropertySourceOrigin;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.ResolvableType;
import org.springframework.core.convert.ConversionFailedException;
import org.springframework.core.convert.ConverterNotFoundException;
import org.springframework.validation.FieldError;

/** Says why a setting could not be bound. Boot's own report lists values, secret or not. */
public final class BindFailures {
  /** What YAML makes of a filter or predicate that has ": " in it. */
  private static final Pattern PART_AS_FIELD = Pattern.compile("[0-9]]\\.([A-Z][A-Za-z]*)(=|$)");

  private BindFailures() {}

  public static StartupException refusal(BindException failure) {
    String name = failure.getName().toString();
    Throwable root = NestedExceptionUtils.getMostSpecificCause(failure);
    if (root instanceof StartupException explained) {
      return explained;
    }
    if (root instanceof UnboundConfigurationPropertiesException unbound) {
      ConfigurationProperty stray = unbound.getUnboundProperties().iterator().next();
      return new StartupException(
          stray.getName().toString(),
          name + ": cannot use " + stray.getName() + "; " + adviceOn(stray, failure.getName()));
    }
    return new StartupException(name, name + ": " + reason(failure));
  }

  /** The innermost cause, or the field that is not valid. */
  public static String rootCause(Throwable failure) {
    return NestedExceptionUtils.getMostSpecificCause(failure)
                instanceof BindValidationException invalid
            && invalid.getValidationErrors().getAllErrors().get(0) instanceof FieldError field
        ? field.getField() + " " + field.getDefaultMessage()
        : Text.rootCause(failure);
  }

  private static String adviceOn(ConfigurationProperty stray, ConfigurationPropertyName list) {
    if (stray.getName().getNumberOfElements() <= list.getNumberOfElements() + 1
        || !OwnSettings.PART.matcher(OwnSettings.plain(list)).matches()) {
      return "check its spelling, and that indexes count from 0 without a gap";
    }
    Matcher part =
        PART_AS_FIELD.matcher(
            stray.getOrigin() instanceof PropertySourceOrigin typed ? typed.getPropertyName() : "");
    if (!part.find()) {
      return "a filter or predicate is written NAME=ARGUMENTS or {name: NAME, args: {...}}, and indexes count from 0";
    }
    if (part.group(1).equals("ConsistentHash") && !part.group(2).isEmpty()) {
      return "YAML takes \": \" for the end of a field's name"
          + Shapes.adviceOnEntry(KeySettings.class);
    }
    return part.group(2).isEmpty()
        ? "a filter or predicate is written NAME=ARGUMENTS, so put = in place of the colon after "
            + part.group(1)
        : "YAML takes \": \" for the end of a field's name. Write a comma between the arguments, as in "
            + Shapes.shortFormOf(part.group(1), List.of())
            + ", and put it all in quotes if a value has a colon or it stands inside [ ]";
  }

  private static String reason(BindException failure) {
    String field = failure.getName().getLastElement(ConfigurationPropertyName.Form.DASHED);
    ResolvableType type = failure.getTarget().getType();
    if (failure.getCause() instanceof ConversionFailedException conversion) {
      Class<?> wanted = conversion.getTargetType().getObjectType();
      String expected =
          wanted.isRecord()
              ? Shapes.of(field, ResolvableType.forClass(wanted))
              : Shapes.ofValue(wanted);
      if (expected != null) {
        return Check.complaint("the value", conversion.getValue(), expected);
      }
    }
    if (failure.getName().toString().matches(SpringSettings.A_ROUTE)
        && failure.getCause() instanceof ConversionFailedException) {
      return "it has a single value; expected a list of routes, as in routes: [{id: NAME, uri: \"ring://POOL\", predicates: [\"Path=/**\"]}]";
    }
    return NestedExceptionUtils.getMostSpecificCause(failure) instanceof ConverterNotFoundException
        ? "it has a single value; expected " + Shapes.of(field, type)
        : rootCause(failure);
  }
}
