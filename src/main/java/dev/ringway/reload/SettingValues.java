package dev.ringway.reload;

import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.core.env.Environment;
import org.springframework.util.PlaceholderResolutionException;

/** The value of every setting at one moment. */
final class SettingValues {
  private static final String GATEWAY = Pattern.quote(SpringSettings.GATEWAY);

  // Names are in lower case, without '-'.
  private static final Pattern OWN_READ_ONCE =
      Pattern.compile(
          "ringway\\.((store|plainport)\\..*|iouring|boringssl|tracing|proxyprotocol|strictrouting"
              + "|limits\\.(requestline|headers|bufferedbody|streamsperconnection|connections|streams|buffers))");
  private static final Pattern SPRINGS_READ_ONCE =
      Pattern.compile(
          "(?!"
              + GATEWAY
              + "(routes|defaultfilters|globalcors\\.corsconfigurations)\\b|logging\\.level\\.|spring\\.config\\.)"
              + "(server|management|spring|logging|resilience4j)\\..*");

  private static final ConfigurationPropertyName POOLS =
      ConfigurationPropertyName.of("ringway.pools");
  private static final int NAMES_SHOWN = 10;

  private final Map<ConfigurationPropertyName, String> values = new HashMap<>();

  SettingValues(Environment environment) {
    for (ConfigurationProperty property : Locations.inEffect(environment)) {
      ConfigurationPropertyName name = property.getName();
      // Spring's names are equal whatever their dashes, and pools' are not.
      String pool =
          POOLS.isAncestorOf(name)
              ? name.getElement(2, ConfigurationPropertyName.Form.ORIGINAL)
              : "";
      values.put(name, pool + "=" + resolved(property.getValue().toString(), environment));
    }
  }

  private static String resolved(String text, Environment environment) {
    try {
      return text.contains("${random.") ? text : environment.resolvePlaceholders(text);
    } catch (PlaceholderResolutionException circular) {
      return text;
    }
  }

  /** The names, sorted, of the settings that were added, removed or changed. */
  List<String> changedSince(SettingValues before) {
    return Stream.concat(before.values.keySet().stream(), values.keySet().stream())
        .distinct()
        .filter(name -> !Objects.equals(before.values.get(name), values.get(name)))
        .map(ConfigurationPropertyName::toString)
        .sorted()
        .toList();
  }

  /** Throws if any of these is read only at the start. An application judges Spring's itself. */
  static void refuseThoseReadOnce(List<String> changed, boolean executable) {
    List<String> fixed =
        changed.stream()
            .filter(
                name ->
                    OWN_READ_ONCE.matcher(Text.uniform(name)).matches()
                        || (executable && SPRINGS_READ_ONCE.matcher(Text.uniform(name)).matches()))
            .toList();
    if (!fixed.isEmpty()) {
      throw new StartupException(fixed.get(0), "A restart is needed for " + firstOf(fixed));
    }
  }

  static String firstOf(List<String> names) {
    return names.stream()
            .limit(NAMES_SHOWN)
            .map(name -> name.matches("[\\w.\\[\\]-]+") ? name : Text.excerpt(name))
            .collect(Collectors.joining(", "))
        + (names.size() > NAMES_SHOWN ? " and " + (names.size() - NAMES_SHOWN) + " more" : "");
  }
}
