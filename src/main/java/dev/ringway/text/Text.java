package dev.ringway.text;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.core.NestedExceptionUtils;

/** Shows users' text in messages and logs so that it cannot pass for anything else. */
public final class Text {
  private static final int EXCERPT_LENGTH = 200;

  private Text() {}

  /** Returns the text as a JSON string, on one line. */
  public static String quote(String text) {
    StringBuilder quoted = new StringBuilder(text.length() + 2).append('"');
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '"' || c == '\\') {
        quoted.append('\\').append(c);
      } else if (isInvisible(c)) {
        quoted.append(String.format("\\u%04x", (int) c));
      } else {
        quoted.append(c);
      }
    }
    return quoted.append('"').toString();
  }

  /** Quotes the start of a text that may be of any length. */
  public static String excerpt(String text) {
    return quote(text.length() > EXCERPT_LENGTH ? text.substring(0, EXCERPT_LENGTH) + "..." : text);
  }

  /** An enum constant as settings and JSON spell it. */
  public static String nameOf(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** A setting's name as Spring's relaxed binding compares it. */
  public static String uniform(String name) {
    return name.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "");
  }

  /** Drops a byte-order mark and the white space around a file's text. */
  public static String clean(String text) {
    return (text.startsWith("\uFEFF") ? text.substring(1) : text).strip();
  }

  /** Says why a file could not be used. The message of these exceptions is only the path. */
  public static String reason(IOException failure) {
    String problem =
        failure instanceof NoSuchFileException
            ? " does not exist"
            : failure instanceof AccessDeniedException
                ? ": permission denied"
                : failure instanceof FileAlreadyExistsException ? " is not a directory" : "";
    return failure.getMessage() + problem;
  }

  /** The word that the typed one is most likely a slip for, if any. */
  public static @Nullable String nearest(String typed, Collection<String> words) {
    return words.stream()
        .filter(word -> isNear(typed, word))
        .min(Comparator.comparingInt(word -> slips(typed, word)))
        .orElse(null);
  }

  public static boolean isNear(String typed, String word) {
    return slips(typed, word) <= (word.length() < 7 ? 1 : 2);
  }

  /** The letters added, dropped, changed or swapped between two words, in any letter case. */
  private static int slips(String typed, String word) {
    String a = typed.toLowerCase(Locale.ROOT);
    String b = word.toLowerCase(Locale.ROOT);
    int[][] cost = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int change = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        boolean swapped =
            i > 1
                && j > 1
                && a.charAt(i - 1) == b.charAt(j - 2)
                && a.charAt(i - 2) == b.charAt(j - 1);
        cost[i][j] =
            Math.min(
                swapped ? Math.min(change, cost[i - 2][j - 2] + 1) : change,
                Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
      }
    }
    return cost[a.length()][b.length()];
  }

  /** The first line of what the innermost cause says. */
  public static String rootCause(Throwable failure) {
    Throwable root = NestedExceptionUtils.getMostSpecificCause(failure);
    return requireNonNullElse(root.getMessage(), root.getClass().getSimpleName())
        .split("\\R", 2)[0];
  }

  public static boolean isInvisible(int codePoint) {
    return switch (Character.getType(codePoint)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR ->
          true;
      default -> false;
    };
  }
}
