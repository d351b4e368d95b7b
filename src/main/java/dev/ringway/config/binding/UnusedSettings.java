package dev.ringway.config.binding;

import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.Shapes;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Variables;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanInstantiationException;
import org.springframework.boot.context.properties.bind.AbstractBindHandler;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.ResolvableType;

/** Watches the binding, then refuses any {@code ringway.*} setting that nothing took. */
final class UnusedSettings extends AbstractBindHandler {
  private static final ConfigurationPropertyName ROOT = ConfigurationPropertyName.of("ringway");

  private final Map<ConfigurationPropertyName, ResolvableType> asked = new HashMap<>();
  private final Set<ConfigurationPropertyName> given = new HashSet<>();
  private final Set<ConfigurationPropertyName> lists = new HashSet<>();
  private final Set<String> usedVariables = new HashSet<>();

  @Override
  public <T> Bindable<T> onStart(
      ConfigurationPropertyName name, Bindable<T> target, BindContext context) {
    asked.putIfAbsent(name, target.getType());
    if (List.class.equals(target.getType().resolve())) {
      lists.add(name);
    }
    return target;
  }

  @Override
  public Object onSuccess(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Object result) {
    given.add(name);
    for (ConfigurationPropertySource source : context.getSources()) {
      String variable = Variables.nameOf(source.getConfigurationProperty(name));
      if (variable != null) {
        usedVariables.add(variable);
      }
    }
    return result;
  }

  /** A field that is unknown says more than one that is missing because of it. */
  @Override
  public @Nullable Object onFailure(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Exception error)
      throws Exception {
    boolean allWereAskedFor =
        error instanceof BeanInstantiationException
            || error instanceof UnboundConfigurationPropertiesException;
    if (allWereAskedFor) {
      refuseAnyUnder(name, context.getSources());
    }
    throw error;
  }

  boolean wasSet(String name) {
    return given.contains(ConfigurationPropertyName.of(name));
  }

  void refuseAny(Iterable<ConfigurationPropertySource> sources) {
    refuseAnyUnder(ROOT, sources);
  }

  private void refuseAnyUnder(
      ConfigurationPropertyName scope, Iterable<ConfigurationPropertySource> sources) {
    for (ConfigurationPropertySource source : sources) {
      if (source instanceof IterableConfigurationPropertySource names) {
        names.stream()
            .filter(scope::isAncestorOf)
            .filter(name -> !isKnown(name, names))
            .forEach(name -> refuse(name, names));
      }
    }
  }

  private boolean isKnown(ConfigurationPropertyName name, ConfigurationPropertySource source) {
    return asked.containsKey(name) || (isInOverriddenList(name) && !isBelowAValue(name, source));
  }

  /** One source cannot give an entry both as a value and as fields. The binder takes the value. */
  private static boolean isBelowAValue(
      ConfigurationPropertyName name, ConfigurationPropertySource source) {
    return IntStream.range(2, name.getNumberOfElements())
        .anyMatch(length -> source.getConfigurationProperty(name.chop(length)) != null);
  }

  /** A list comes whole from one source, so the binder never asks for another source's elements. */
  private boolean isInOverriddenList(ConfigurationPropertyName name) {
    return lists.stream()
        .filter(list -> list.isAncestorOf(name) && name.isNumericIndex(list.getNumberOfElements()))
        .anyMatch(
            list ->
                !asked.containsKey(name.chop(list.getNumberOfElements() + 1))
                    || isEntryField(name, list));
  }

  private boolean isEntryField(ConfigurationPropertyName name, ConfigurationPropertyName list) {
    int field = list.getNumberOfElements() + 1;
    return name.getNumberOfElements() > field
        && Stream.of(PoolSettings.Entry.class, KeySettings.class)
            .flatMap(type -> Arrays.stream(type.getRecordComponents()))
            .anyMatch(
                known ->
                    known
                        .getName()
                        .equalsIgnoreCase(
                            name.getElement(field, ConfigurationPropertyName.Form.UNIFORM)));
  }

  private void refuse(ConfigurationPropertyName name, ConfigurationPropertySource source) {
    String variable = Variables.nameOf(source.getConfigurationProperty(name));
    if (variable != null
        && (usedVariables.contains(variable) || !Variables.isMeantAsSetting(variable))) {
      return;
    }
    throw new StartupException(
        (variable == null ? name : variable) + " is not a setting; " + neighbours(name));
  }

  private String neighbours(ConfigurationPropertyName name) {
    ConfigurationPropertyName parent = name.getParent();
    ResolvableType type = asked.get(parent);
    if (type == null) {
      return neighbours(parent);
    }
    if (!type.toClass().isRecord()) {
      return parent
          + " takes "
          + Shapes.of(parent.getLastElement(ConfigurationPropertyName.Form.DASHED), type);
    }
    return parent
        + " takes "
        + Shapes.fieldsOf(type.toClass())
        + Shapes.adviceOnEntry(type.toClass());
  }
}
