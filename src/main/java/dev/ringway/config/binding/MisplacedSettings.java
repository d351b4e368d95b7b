package dev.ringway.config.binding;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.text.Text;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.origin.PropertySourceOrigin;
import org.springframework.core.env.CommandLinePropertySource;
import org.springframework.core.env.Environment;

/** Warns of names in a file or a flag that are nearly a setting, which Spring would pass over. */
final class MisplacedSettings {
  private static final Set<String> SECTIONS =
      Arrays.stream(Settings.class.getRecordComponents())
          .map(RecordComponent::getName)
          .map(name -> name.toLowerCase(Locale.ROOT))
          .collect(Collectors.toSet());

  /** These need no look at the metadata, which takes time to read. */
  private static final Pattern USUAL =
      Pattern.compile(
          "(ringway|logging\\.level)\\..*|(management\\.)?server\\.(port|address)|spring\\.config\\.import|"
              + Pattern.quote(SpringSettings.ROUTES)
              + "\\[.*");

  private static final String GATEWAY = Pattern.quote(SpringSettings.GATEWAY);
  private static final String ROUTE = "routes\\[[0-9]+]\\.";
  private static final String PARTS = "(?:default-?filters|" + ROUTE + "(?:filters|predicates))";
  private static final Pattern FIELD_OF_A_LIST =
      Pattern.compile("(" + GATEWAY + "(?:routes|" + PARTS + "))\\..*");
  private static final Pattern FIELD_OF_A_VALUE =
      Pattern.compile("(" + GATEWAY + ROUTE + "(?:id|uri|order|enabled))[.\\[].*");

  private record Slip(ConfigurationPropertyName written, String complaint) {
    static Slip of(ConfigurationPropertyName written, String advice) {
      return new Slip(written, "is not a setting, and has no effect. " + advice);
    }

    static Slip meaning(ConfigurationPropertyName written, String meant) {
      return of(written, "Did you mean " + meant + "?");
    }
  }

  private MisplacedSettings() {}

  static void check(Environment environment, Warnings warnings) {
    List<ConfigurationProperty> all = Locations.inEffect(environment);
    Set<Slip> told = new HashSet<>();
    for (ConfigurationProperty property : all) {
      Slip slip = slipIn(property);
      if (slip != null
          && told.add(slip)
          && !isReferredTo(slip.written(), all)
          && !isAnchored(property, all)) {
        warnings.add(
            slip.written().toString(),
            (isFlag(property) ? "--" : "") + slip.written() + " " + slip.complaint());
      }
    }
  }

  private static @Nullable Slip slipIn(ConfigurationProperty property) {
    // CommandLine judges the flags that have no value.
    boolean hasValue = !property.getValue().toString().matches("|\\{}");
    boolean flag = hasValue && isFlag(property);
    ConfigurationPropertyName name = property.getName();
    if (name.isEmpty() || (!flag && Locations.originOf(property) == null)) {
      return null;
    }
    Slip slip = wrongPrefixIn(name);
    if (slip == null) {
      slip = wrongShapeIn(name);
    }
    if (slip != null
        || !hasValue
        || USUAL.matcher(name.toString()).matches()
        || !(flag || isAboutServers(name))) {
      return slip;
    }
    String advice = SpringsNames.adviceOn(name);
    return advice == null ? null : Slip.of(name, advice);
  }

  private static boolean isFlag(ConfigurationProperty property) {
    return property.getOrigin() instanceof PropertySourceOrigin origin
        && origin.getPropertySource() instanceof CommandLinePropertySource;
  }

  private static boolean isAboutServers(ConfigurationPropertyName name) {
    String first = name.getElement(0, Form.UNIFORM);
    return first.equals("port") || Text.nearest(first, List.of("server", "management")) != null;
  }

  private static @Nullable Slip wrongShapeIn(ConfigurationPropertyName name) {
    Matcher list = FIELD_OF_A_LIST.matcher(name.toString());
    if (list.matches()) {
      return new Slip(
          ConfigurationPropertyName.of(list.group(1)),
          "has nested settings, which have no effect. It takes a list, so put \"- \" before each entry"
              + (list.group(1).endsWith("routes") ? "" : ", and write it NAME=FIRST, SECOND"));
    }
    Matcher value = FIELD_OF_A_VALUE.matcher(name.toString());
    return value.matches()
        ? new Slip(
            ConfigurationPropertyName.of(value.group(1)),
            "has nested settings, which have no effect. It takes a single value")
        : null;
  }

  private static @Nullable Slip wrongPrefixIn(ConfigurationPropertyName name) {
    String first = name.getElement(0, Form.UNIFORM);
    if (first.equals("ringway") || first.equals("logging")) {
      return null;
    }
    if (SECTIONS.contains(first)) {
      return Slip.meaning(name.chop(1), "ringway." + name.chop(1));
    }
    if (first.equals("routes") || first.equals("backends")) {
      return Slip.meaning(
          name.chop(1),
          first.equals("routes") ? SpringSettings.ROUTES : "ringway.pools.NAME.backends");
    }
    // A misspelt prefix, or one that is indented under something else.
    for (int i = 1; i < name.getNumberOfElements(); i++) {
      String section = name.getElement(i, Form.UNIFORM);
      String before = name.getElement(i - 1, Form.UNIFORM);
      if (SECTIONS.contains(section)
          && (Text.isNear(before, "ringway") || (i == 1 && section.equals("pools")))) {
        return Slip.meaning(name.chop(i + 1), "ringway." + name.getElement(i, Form.DASHED));
      }
    }
    return null;
  }

  /** A YAML alias gives a value a second name, on the same spot in the file. */
  private static boolean isAnchored(
      ConfigurationProperty property, List<ConfigurationProperty> all) {
    return Locations.originOf(property) != null
        && all.stream()
                .filter(
                    other ->
                        Objects.equals(Locations.originOf(other), Locations.originOf(property)))
                .count()
            > 1;
  }

  /** A file may keep values of its own for placeholders. */
  private static boolean isReferredTo(
      ConfigurationPropertyName name, List<ConfigurationProperty> all) {
    return all.stream().anyMatch(property -> property.getValue().toString().contains("${" + name));
  }
}
