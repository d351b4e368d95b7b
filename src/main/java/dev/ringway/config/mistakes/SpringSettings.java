package dev.ringway.config.mistakes;

import dev.ringway.config.Check;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/** Refuses mistakes in Spring's own settings that it would ignore, or report with a stack trace. */
public final class SpringSettings {
  public static final String GATEWAY = "spring.cloud.gateway.server.webflux.";
  public static final String ROUTES = GATEWAY + "routes";

  static final String A_ROUTE = Pattern.quote(ROUTES) + "(\\[[0-9]+])?";

  private static final List<String> ROUTE_FIELDS =
      List.of("id", "uri", "predicates", "filters", "metadata", "order", "enabled");
  private static final Pattern ROUTE_FIELD =
      Pattern.compile(Pattern.quote(ROUTES) + "\\[[0-9]+]\\.([^.\\[]+).*");
  private static final Pattern ANY_ROUTES_URI =
      Pattern.compile("(spring\\.cloud\\.[^\\[]+)\\[[0-9]+]\\.uri");

  /** What Ringway's listener decides, and the settings to use. */
  private static final Map<String, String> REPLACED =
      Map.of(
          "server.max-http-request-header-size", "ringway.limits.headers",
          "server.netty.max-initial-line-length", "ringway.limits.request-line",
          "server.netty.idle-timeout", "ringway.timeouts.client-idle");

  private SpringSettings() {}

  public static void check(Environment environment) {
    REPLACED.forEach(
        (boot, ours) -> {
          if (environment.containsProperty(boot)) {
            throw new StartupException(boot + " does not apply to Ringway; set " + ours);
          }
        });
    for (String setting : List.of("server.port", "management.server.port")) {
      String port = environment.getProperty(setting, "0").strip();
      if (!port.matches("-1|[0-9]{1,5}") || Integer.parseInt(port) > 65_535) {
        throw new StartupException(Check.complaint(setting, port, "a port up to 65535"));
      }
    }
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        names.forEach(name -> checkRouteSetting(name.toString()));
      }
    }
  }

  /** A lost filter or route would let through what was meant to be changed or kept out. */
  private static void checkRouteSetting(String name) {
    Matcher field = ROUTE_FIELD.matcher(name);
    if (field.matches() && !ROUTE_FIELDS.contains(field.group(1))) {
      throw new StartupException(
          name + " is not a setting; a route takes " + String.join(", ", ROUTE_FIELDS));
    }
    Matcher route = ANY_ROUTES_URI.matcher(name);
    if (route.matches() && !route.group(1).equals(ROUTES)) {
      throw new StartupException(route.group(1) + " is not a setting; routes go under " + ROUTES);
    }
  }
}
