package dev.ringway.fuzz;

import java.util.function.ToIntFunction;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Lets a short input reach the limits on size: {@code <3*ab>} stands for {@code ababab}. */
public final class Repeats {
  private static final Pattern REPEAT = Pattern.compile("<([0-9]{0,4})\\*([^<>]+)>");

  private Repeats() {}

  /** Writes out each repeat as often as it says, within an equal share of the size. */
  public static String expand(String input, int size) {
    int share = shareOf(input, size);
    return replace(
        input,
        repeat ->
            Math.min(Integer.parseInt("0" + repeat.group(1)), share / repeat.group(2).length()));
  }

  /** Writes out each repeat until it fills an equal share of the size. */
  static String fill(String input, int size) {
    int share = shareOf(input, size);
    return replace(input, repeat -> share / repeat.group(2).length());
  }

  private static int shareOf(String input, int size) {
    return size / (int) Math.max(1, REPEAT.matcher(input).results().count());
  }

  private static String replace(String input, ToIntFunction<MatchResult> times) {
    return REPEAT
        .matcher(input)
        .replaceAll(
            repeat -> Matcher.quoteReplacement(repeat.group(2)).repeat(times.applyAsInt(repeat)));
  }
}
