package dev.ringway.config.mistakes;

import dev.ringway.launch.Executable;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.core.env.Environment;

/** The settings as Ringway gets them, and which of an application's are Ringway's concern. */
final class OwnSettings {
  private static final String GATEWAY = Pattern.quote(SpringSettings.GATEWAY);
  private static final Pattern ROUTE = Pattern.compile(GATEWAY + "routes\\[[0-9]+]");

  /** A filter or predicate, and the field of it, if any. */
  static final Pattern PART =
      Pattern.compile(
          "("
              + GATEWAY
              + "(?:default\\.?filters|routes\\[[0-9]+]\\.(?:filters|predicates))(?:\\[[0-9]+])?)(.*)");

  private final Environment environment;
  private final boolean executable;
  private final List<ConfigurationProperty> all;
  private final PropertySourcesPlaceholdersResolver placeholders;
  private final Map<String, String> typed = new HashMap<>();

  OwnSettings(Environment environment) {
    this.environment = environment;
    executable = Executable.runsIn(environment);
    all = Locations.inEffect(environment);
    placeholders = new PropertySourcesPlaceholdersResolver(environment);
    all.forEach(
        property -> typed.putIfAbsent(plain(property.getName()), property.getValue().toString()));
  }

  /** A name in lower case and without '-', which is how the other methods take it. */
  static String plain(ConfigurationPropertyName name) {
    return name.toString().toLowerCase(Locale.ROOT).replace("-", "");
  }

  Environment environment() {
    return environment;
  }

  List<ConfigurationProperty> inEffect() {
    return all;
  }

  /** The settings in effect that are Ringway's concern. */
  List<ConfigurationProperty> all() {
    return all.stream().filter(property -> includes(plain(property.getName()))).toList();
  }

  /** With its placeholders resolved where they can be. Empty if it is not set. */
  String value(String name) {
    String text = typed.getOrDefault(name, "");
    try {
      return String.valueOf(placeholders.resolvePlaceholders(text)).strip();
    } catch (IllegalArgumentException circular) {
      return text;
    }
  }

  /** The name of a filter or predicate, which in the short form its arguments follow. */
  String nameOfPart(String part) {
    return value(part) + value(part + ".name");
  }

  /** A field of the route that a setting belongs to. */
  String ofRoute(String name, String field) {
    Matcher route = ROUTE.matcher(name);
    return route.lookingAt() ? value(route.group() + "." + field) : "";
  }

  /** An application shares only the routes, the Redis and the SSL bundles that lead to a pool. */
  boolean includes(String name) {
    return executable
        || name.startsWith("ringway.")
        || ofRoute(name, "uri").startsWith("ring:")
        || (name.startsWith(SpringSettings.GATEWAY + "default")
            && valuesOf(ROUTE + "\\.uri").anyMatch(uri -> uri.startsWith("ring:")))
        || (name.startsWith("spring.data.redis.")
            && value("ringway.store.type").equalsIgnoreCase("redis"))
        || (name.startsWith("spring.ssl.bundle.")
            && valuesOf("ringway\\.pools\\..*\\.ssl\\.?bundle")
                .map(bundle -> plain(ConfigurationPropertyName.adapt(bundle, '.')))
                .anyMatch(bundle -> name.contains("." + bundle + ".")));
  }

  /** The values of the settings whose names match a pattern. */
  Stream<String> valuesOf(String names) {
    Pattern pattern = Pattern.compile(names);
    return typed.keySet().stream().filter(pattern.asMatchPredicate()).map(this::value);
  }
}
