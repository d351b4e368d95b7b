package dev.ringway.config.mistakes;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.origin.Origin;
import org.springframework.boot.origin.PropertySourceOrigin;
import org.springframework.boot.origin.SystemEnvironmentOrigin;

/** The environment variables that settings come from. */
public final class Variables {
  /**
   * Variables that are surely meant as settings. Others, such as RINGWAY_VERSION or those that
   * Kubernetes sets for a Service named ringway, may be someone else's.
   */
  private static final Pattern SETTING_VARIABLE =
      Pattern.compile(
          "RINGWAY_(POOLS?|STORE|TIMEOUTS?|LIMITS?|RETRIES|ACCESS_?LOG|ADMIN_TOKE?N?|BACKEND_?HEAD|DIRECT|TRUSTED|PROXY_?PROT|STRICT).*");

  private Variables() {}

  public static boolean isMeantAsSetting(String variable) {
    return SETTING_VARIABLE.matcher(variable).matches();
  }

  /** Whether it is a variable that starts with RINGWAY_, but may be someone else's. */
  static boolean isForeign(ConfigurationProperty property) {
    String variable = nameOf(property);
    return variable != null
        && ConfigurationPropertyName.of("ringway").isAncestorOf(property.getName())
        && !SETTING_VARIABLE.matcher(variable).matches();
  }

  public static @Nullable String nameOf(@Nullable ConfigurationProperty property) {
    Origin origin = property == null ? null : property.getOrigin();
    if (origin instanceof PropertySourceOrigin wrapped) {
      origin = wrapped.getOrigin();
    }
    return origin instanceof SystemEnvironmentOrigin variable ? variable.getProperty() : null;
  }
}
