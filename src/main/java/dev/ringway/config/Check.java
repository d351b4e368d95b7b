package dev.ringway.config;

import dev.ringway.text.Text;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Checks on input, whose messages name the field, the value and what was expected. */
public final class Check {
  public static final Duration LONGEST = Duration.ofDays(3650);

  private Check() {}

  public static IllegalArgumentException refusal(
      String field, @Nullable Object value, String expected) {
    return new IllegalArgumentException(complaint(field, value, expected));
  }

  public static String complaint(String field, @Nullable Object value, String expected) {
    String shown = value == null || value.equals("") ? "missing" : Text.excerpt(value.toString());
    return field + " is " + shown + "; expected " + expected;
  }

  public static void that(boolean holds, String field, @Nullable Object value, String expected) {
    if (!holds) {
      throw refusal(field, value, expected);
    }
  }

  /** Reads an enum constant in any letter case. */
  public static <E extends Enum<E>> E oneOf(String field, String value, Class<E> type) {
    return Arrays.stream(type.getEnumConstants())
        .filter(constant -> Text.nameOf(constant).equalsIgnoreCase(value.strip()))
        .findFirst()
        .orElseThrow(() -> refusal(field, value, choices(type)));
  }

  public static String choices(Class<?> enumType) {
    return Arrays.stream(enumType.getEnumConstants())
        .map(constant -> Text.nameOf((Enum<?>) constant))
        .collect(Collectors.joining(", ", "one of ", ""));
  }

  static void range(String field, long value, long least, long most) {
    that(
        value >= least && value <= most,
        field,
        value,
        "a whole number from " + least + " to " + most);
  }

  static void duration(String field, @Nullable Duration value) {
    boolean usable = value == null || (value.compareTo(LONGEST) <= 0 && value.toMillis() > 0);
    that(usable, field, value, "a duration from 1ms to 3650d, such as 30s");
  }

  /** HTTP methods in any letter case, as they are sent. */
  static List<String> methods(String field, List<String> typed) {
    typed.forEach(
        method ->
            that(
                method.strip().matches("[A-Za-z][A-Za-z_-]*"),
                "an entry of " + field,
                method,
                "an HTTP method"));
    return typed.stream().map(method -> method.strip().toUpperCase(Locale.ROOT)).toList();
  }

  static String required(String field, @Nullable String value) {
    String text = textOrNull(value);
    if (text == null) {
      throw refusal(field, null, "a value");
    }
    return text;
  }

  static @Nullable String textOrNull(@Nullable String value) {
    return value == null || value.isBlank() ? null : value.strip();
  }
}
