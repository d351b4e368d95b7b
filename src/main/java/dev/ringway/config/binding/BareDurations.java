package dev.ringway.config.binding;

import dev.ringway.config.mistakes.Warnings;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.AbstractBindHandler;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.PlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;

/** Warns of a duration without a unit. Spring reads milliseconds, and most people mean seconds. */
public final class BareDurations extends AbstractBindHandler {
  private final PlaceholdersResolver placeholders;
  private final Warnings warnings;

  BareDurations(BindHandler next, PlaceholdersResolver placeholders, Warnings warnings) {
    super(next);
    this.placeholders = placeholders;
    this.warnings = warnings;
  }

  @Override
  public @Nullable Object onSuccess(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Object result) {
    ConfigurationProperty property = context.getConfigurationProperty();
    if (result instanceof Duration duration && !duration.isZero() && property != null) {
      String typed = String.valueOf(placeholders.resolvePlaceholders(property.getValue())).strip();
      if (typed.matches("\\+?[0-9]+")) {
        warnings.add(name.toString(), advice(name.toString(), typed));
      }
    }
    return super.onSuccess(name, target, context, result);
  }

  public static String advice(String setting, String number) {
    return "%1$s is %2$s, which means milliseconds. Write %2$ss if you meant seconds, or %2$sms"
        .formatted(setting, number);
  }
}
