package dev.ringway.config.mistakes;

import dev.ringway.config.Check;
import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import java.lang.reflect.RecordComponent;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.core.ResolvableType;

/** Says what to write for a setting: a single value, a list, or nested settings. */
public final class Shapes {
  private Shapes() {}

  /** What a setting of this type takes, with an example where it is not a single value. */
  public static String of(String field, ResolvableType type) {
    Class<?> raw = type.toClass();
    if (raw.isRecord()) {
      return "nested settings, as in %s: %s. Its fields are %s"
          .formatted(field, exampleOf(raw), fieldsOf(raw));
    }
    if (Map.class.isAssignableFrom(raw)) {
      return "nested settings, as in %s: {NAME: %s}"
          .formatted(field, exampleOf(type.asMap().getGeneric(1).toClass()));
    }
    if (Collection.class.isAssignableFrom(raw)) {
      return "a list, as in %s: [A, B], or with \"- \" before each entry%s"
          .formatted(field, adviceOnEntry(type.asCollection().getGeneric().toClass()));
    }
    String value = ofValue(raw);
    return "a single value" + (value == null ? "" : ": " + value);
  }

  /** A sentence on the entries that have a short form, with the full stop before it. */
  public static String adviceOnEntry(Class<?> entry) {
    if (entry == PoolSettings.Entry.class) {
      return ". A backend is written HOST:PORT or {url: \"HOST:PORT\"}";
    }
    return entry == KeySettings.class
        ? ". A key source is written as in header:NAME, which has no space"
        : "";
  }

  static @Nullable String ofValue(Class<?> type) {
    return switch (type.getSimpleName()) {
      case "Duration" -> "a duration such as 30s";
      case "DataSize" -> "a size such as 64KB";
      case "Boolean", "boolean" -> "true or false";
      case "Integer", "int" -> "a whole number";
      case "Double", "double" -> "a number";
      default -> type.isEnum() ? Check.choices(type) : null;
    };
  }

  /** A filter or predicate in its short form, with words in place of its first two arguments. */
  public static String shortFormOf(String part, List<String> arguments) {
    List<String> shown =
        arguments.size() >= 2
            ? arguments.subList(0, 2)
            : part.matches(".*(Header|Parameter|Cookie|Query)")
                ? List.of("name", "value")
                : List.of("first", "second");
    return part + "=" + String.join(", ", shown).toUpperCase(Locale.ROOT);
  }

  /** The first field without a default is the one that people come to set. */
  private static String exampleOf(Class<?> type) {
    if (!type.isRecord()) {
      return "VALUE";
    }
    RecordComponent[] fields = type.getRecordComponents();
    RecordComponent main =
        Stream.of(fields)
            .filter(field -> !hasDefault(field))
            .findFirst()
            .filter(field -> type != PoolSettings.class)
            .orElse(fields[0]);
    return "{" + nameOf(main) + ": " + exampleOf(main.getType()) + "}";
  }

  private static boolean hasDefault(RecordComponent field) {
    return Stream.of(field.getDeclaringRecord().getDeclaredConstructors())
        .flatMap(constructor -> Stream.of(constructor.getParameters()))
        .anyMatch(
            parameter ->
                parameter.getName().equals(field.getName())
                    && parameter.isAnnotationPresent(DefaultValue.class));
  }

  public static String fieldsOf(Class<?> record) {
    return Stream.of(record.getRecordComponents())
        .map(Shapes::nameOf)
        .sorted()
        .collect(Collectors.joining(", "));
  }

  private static String nameOf(RecordComponent field) {
    return DataObjectPropertyName.toDashedForm(field.getName());
  }
}
