package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.zip.CRC32;

/** A scenario's bodies, as they are sent and as they must arrive once the filters have run. */
final class Bodies {
  static final String REMOVED_ATTRIBUTE = "secret";

  private static final int LABEL_SPACING = 64;
  private static final long LOW_NIBBLES = 0x0f0f0f0f0f0f0f0fL;
  private static final long EIGHT_TIMES_A = 0x6161616161616161L;

  /** The two arrays are the same one unless a filter changes the body. */
  @SuppressWarnings("ArrayRecordComponent") // Megabytes, which nobody changes or compares.
  record Body(byte[] sent, byte[] arriving) {
    String checksum() {
      CRC32 checksum = new CRC32();
      checksum.update(arriving);
      return Long.toHexString(checksum.getValue());
    }
  }

  private Bodies() {}

  static Body request(Scenario scenario) {
    byte[] text = text(scenario, "up", scenario.request().size());
    return new Body(text, scenario.route().modifiesRequest() ? modified(text) : text);
  }

  /** A 503 has bytes of its own, so that none can pass for part of the next attempt's response. */
  static Body response(Scenario scenario, int status) {
    int size = scenario.response().size();
    byte[] text = text(scenario, "down" + status, status == 503 ? size % 100_000 : size);
    return switch (scenario.route()) {
      case MODIFY_RESPONSE -> new Body(text, modified(text));
      case REMOVE_JSON ->
          new Body(
              between("{\"" + REMOVED_ATTRIBUTE + "\":1,\"text\":\"", text, "\"}"),
              between("{\"text\":\"", text, "\"}"));
      default -> new Body(text, text);
    };
  }

  /** What the modifying filters do to a body that is not empty. It changes the length. */
  static String modify(String body) {
    return "[" + body + "]";
  }

  private static byte[] modified(byte[] text) {
    return text.length == 0 ? text : modify(new String(text, ISO_8859_1)).getBytes(ISO_8859_1);
  }

  private static byte[] between(String before, byte[] text, String after) {
    return (before + new String(text, ISO_8859_1) + after).getBytes(ISO_8859_1);
  }

  private static byte[] text(Scenario scenario, String direction, int size) {
    String owner = "<%s#%d:%s>".formatted(scenario.user(), scenario.number(), direction);
    return text(owner, scenario.random(direction), size);
  }

  /** Random letters, labelled throughout so that stray bytes show whose they are. */
  static byte[] text(String owner, SplittableRandom random, int size) {
    byte[] label = owner.getBytes(ISO_8859_1);
    byte[] text = new byte[size + LABEL_SPACING];
    ByteBuffer words = ByteBuffer.wrap(text);
    while (words.remaining() >= Long.BYTES) {
      words.putLong((random.nextLong() & LOW_NIBBLES) + EIGHT_TIMES_A);
    }
    for (int at = 0; at < size; at += LABEL_SPACING) {
      System.arraycopy(label, 0, text, at, label.length);
    }
    return Arrays.copyOf(text, size);
  }
}
