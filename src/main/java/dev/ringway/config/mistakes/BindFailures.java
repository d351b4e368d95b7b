package dev.ringway.config.mistakes;

import dev.ringway.config.Check;
import dev.ringway.text.Text;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.bind.validation.BindValidationException;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.convert.ConversionFailedException;
import org.springframework.core.convert.ConverterNotFoundException;
import org.springframework.validation.FieldError;

/** Says why a setting could not be bound. Boot's own report lists values, secret or not. */
public final class BindFailures {
  private BindFailures() {}

  public static StartupException refusal(BindException failure) {
    String name = failure.getName().toString();
    Throwable root = NestedExceptionUtils.getMostSpecificCause(failure);
    if (root instanceof UnboundConfigurationPropertiesException unbound) {
      String stray = unbound.getUnboundProperties().iterator().next().getName().toString();
      return new StartupException(
          stray,
          name
              + ": cannot use "
              + stray
              + "; check its spelling, that indexes count from 0, and that "
              + (name.startsWith("ringway")
                  ? "header:NAME has no space"
                  : "a filter or predicate is written NAME=ARGUMENTS, in quotes if it has a colon"));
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

  private static String reason(BindException failure) {
    if (failure.getCause() instanceof ConversionFailedException conversion) {
      Class<?> type = conversion.getTargetType().getObjectType();
      String expected = describe(type);
      if (expected != null) {
        return Check.complaint("the value", conversion.getValue(), expected);
      }
    }
    return NestedExceptionUtils.getMostSpecificCause(failure) instanceof ConverterNotFoundException
        ? "it has a single value; expected nested settings"
        : rootCause(failure);
  }

  private static @Nullable String describe(Class<?> type) {
    return switch (type.getSimpleName()) {
      case "Duration" -> "a duration such as 30s";
      case "DataSize" -> "a size such as 64KB";
      case "Boolean" -> "true or false";
      case "Integer" -> "a whole number";
      case "Double" -> "a number";
      default -> type.isEnum() ? Check.choices(type) : type.isRecord() ? "nested settings" : null;
    };
  }
}
