package dev.ringway.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;

/** What Jazzer mutates: a byte that picks one of the run's targets, and then that target's text. */
public record Input(FuzzTarget target, String text) {
  private static List<FuzzTarget> fuzzed;

  /** Called by Jazzer, with the targets' names. */
  public static void fuzzerInitialize(String[] names) {
    fuzzed = Arrays.stream(names).map(FuzzTarget::valueOf).toList();
  }

  /** Called by Jazzer. */
  public static void fuzzerTestOneInput(byte[] bytes) {
    Input input = of(bytes, fuzzed);
    input.target.check(input.text);
  }

  static Input of(byte[] bytes, List<FuzzTarget> targets) {
    return bytes.length == 0
        ? new Input(targets.get(0), "")
        : new Input(
            targets.get(Math.floorMod(bytes[0], targets.size())),
            new String(bytes, 1, bytes.length - 1, ISO_8859_1));
  }

  byte[] toBytes(List<FuzzTarget> targets) {
    return ((char) targets.indexOf(target) + text).getBytes(ISO_8859_1);
  }
}
