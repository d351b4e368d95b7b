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
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.core.env.Environment;

/** Warns of Ringway's settings in a file that lack their prefix, which Spring would pass over. */
final class MisplacedSettings {
  private static final Set<String> SECTIONS =
      Arrays.stream(Settings.class.getRecordComponents())
          .map(RecordComponent::getName)
          .map(name -> name.toLowerCase(Locale.ROOT))
          .collect(Collectors.toSet());

  private record Slip(ConfigurationPropertyName written, String meant) {}

  private MisplacedSettings() {}

  static void check(Environment environment, Warnings warnings) {
    List<ConfigurationProperty> all = Locations.inEffect(environment);
    Set<Slip> told = new HashSet<>();
    for (ConfigurationProperty property : all) {
      Slip slip = Locations.originOf(property) == null ? null : slipIn(property.getName());
      if (slip != null
          && told.add(slip)
          && !isReferredTo(slip.written(), all)
          && !isAnchored(property, all)) {
        warnings.add(
            slip.written().toString(),
            slip.written()
                + " is not a setting, and has no effect. Did you mean "
                + slip.meant()
                + "?");
      }
    }
  }

  private static @Nullable Slip slipIn(ConfigurationPropertyName name) {
    String first = name.isEmpty() ? "ringway" : name.getElement(0, Form.UNIFORM);
    if (first.equals("ringway") || first.equals("logging")) {
      return null;
    }
    if (SECTIONS.contains(first)) {
      return new Slip(name.chop(1), "ringway." + name.chop(1));
    }
    if (first.equals("routes") || first.equals("backends")) {
      return new Slip(
          name.chop(1),
          first.equals("routes") ? SpringSettings.ROUTES : "ringway.pools.NAME.backends");
    }
    // A misspelt prefix, or one that is indented under something else.
    for (int i = 1; i < name.getNumberOfElements(); i++) {
      String section = name.getElement(i, Form.UNIFORM);
      String before = name.getElement(i - 1, Form.UNIFORM);
      if (SECTIONS.contains(section)
          && (Text.isNear(before, "ringway") || (i == 1 && section.equals("pools")))) {
        return new Slip(name.chop(i + 1), "ringway." + name.getElement(i, Form.DASHED));
      }
    }
    return null;
  }

  /** A YAML alias gives a value a second name, on the same spot in the file. */
  private static boolean isAnchored(
      ConfigurationProperty property, List<ConfigurationProperty> all) {
    return all.stream()
            .filter(
                other -> Objects.equals(Locations.originOf(other), Locations.originOf(property)))
            .count()
        > 1;
  }

  /** A file may keep values of its own for placeholders. */
  private static boolean isReferredTo(
      ConfigurationPropertyName name, List<ConfigurationProperty> all) {
    return all.stream().anyMatch(property -> property.getValue().toString().contains("${" + name));
  }
}
