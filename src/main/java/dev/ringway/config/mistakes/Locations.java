package dev.ringway.config.mistakes;

import dev.ringway.text.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.boot.origin.Origin;
import org.springframework.boot.origin.PropertySourceOrigin;
import org.springframework.boot.origin.TextResourceOrigin;
import org.springframework.core.env.Environment;
import org.springframework.core.io.Resource;

/** Finds the file and line of the setting that a message complains of. */
public final class Locations {
  private static final Pattern LEADING_SETTING = Pattern.compile("[a-z]+(\\.[^\\s:]+)?(?=:| )");
  private static final Pattern ENTRY = Pattern.compile(": (backends\\[[0-9]+]): ");

  private Locations() {}

  /**
   * Makes a message about the settings fit to print: hides its secrets, and puts the file and line
   * before it, if its setting is in a file. Every such message passes here.
   *
   * @param setting the setting at fault or one that contains it, or null if the message starts with
   *     it
   */
  public static String locate(Environment environment, @Nullable String setting, String message) {
    return locate(new OwnSettings(environment), setting, message);
  }

  static String locate(OwnSettings settings, @Nullable String setting, String message) {
    ConfigurationPropertyName scope =
        ConfigurationPropertyName.adapt(setting == null ? settingIn(message) : setting, '.');
    // A list may be given as one value, which then holds the entry at fault.
    List<ConfigurationProperty> subject =
        settings.inEffect().stream()
            .filter(
                property ->
                    !scope.isEmpty()
                        && (covers(scope, property.getName())
                            || isEntryOf(property.getName(), scope)))
            .toList();
    ConfigurationProperty named =
        subject.stream()
            .max(Comparator.comparingInt(property -> likelihood(property, message)))
            .orElse(null);
    String shown = Secrets.hide(settings, subject, message);
    TextResourceOrigin origin = named == null ? null : originOf(named);
    return origin == null || origin.getResource() == null || origin.getLocation() == null
        ? shown
        : describe(origin.getResource(), origin.getLocation().getLine() + 1) + ": " + shown;
  }

  private static boolean isEntryOf(ConfigurationPropertyName list, ConfigurationPropertyName name) {
    return list.isAncestorOf(name) && name.isNumericIndex(list.getNumberOfElements());
  }

  /** Whether a setting is this one, or lies inside it. */
  public static boolean covers(ConfigurationPropertyName scope, ConfigurationPropertyName setting) {
    return scope.equals(setting) || scope.isAncestorOf(setting);
  }

  private static String settingIn(String message) {
    Matcher setting = LEADING_SETTING.matcher(message);
    Matcher entry = ENTRY.matcher(message);
    return !setting.lookingAt()
        ? ""
        : entry.find() ? setting.group() + "." + entry.group(1) : setting.group();
  }

  /** Messages say {@code FIELD is "VALUE"}, of a field somewhere inside the setting. */
  private static int likelihood(ConfigurationProperty property, String message) {
    String value = property.getValue().toString().strip();
    boolean quoted = message.contains(Text.excerpt(value)) || message.contains("'" + value + "'");
    boolean mentioned = value.length() > 3 && message.contains(value);
    ConfigurationPropertyName name = property.getName();
    String field =
        (name.isLastElementIndexed() ? name.getParent() : name)
            .getLastElement(ConfigurationPropertyName.Form.DASHED);
    boolean named =
        Pattern.compile("(?i)(?<![\\w-])" + field.replace("-", "-?") + " (is|of)\\b")
            .matcher(message.replace("-", ""))
            .find();
    return (named ? 4 : 0) + (quoted ? 2 : 0) + (mentioned ? 1 : 0);
  }

  /** Every setting that no source of higher rank overrides, in the order of its source. */
  public static List<ConfigurationProperty> inEffect(Environment environment) {
    List<ConfigurationProperty> properties = new ArrayList<>();
    Set<ConfigurationPropertyName> seen = new HashSet<>();
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names) {
        for (ConfigurationPropertyName name : names) {
          ConfigurationProperty property = source.getConfigurationProperty(name);
          if (property != null && seen.add(name)) {
            properties.add(property);
          }
        }
      }
    }
    return properties;
  }

  public static @Nullable TextResourceOrigin originOf(ConfigurationProperty property) {
    Origin origin = property.getOrigin();
    if (origin instanceof PropertySourceOrigin wrapped) {
      origin = wrapped.getOrigin();
    }
    return origin instanceof TextResourceOrigin text ? text : null;
  }

  public static String describe(Resource file, int line) {
    try {
      return file.getFile().toPath().normalize() + ", line " + line;
    } catch (IOException inAJar) {
      return file.getDescription() + ", line " + line;
    }
  }
}
