package dev.ringway.assignments;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dynatrace.hash4j.hashing.Hashing;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Identifies a key without holding a credential.
 *
 * @param hint a quick hash, which spares nearly every other key the digest
 * @param text the key or its start, or null if it may be a credential
 */
public record KeyName(String digest, int hint, @Nullable String text) {
  private static final int DIGEST_BYTES = 16;
  private static final int LONGEST_TEXT = 160;

  public static KeyName of(byte[] key, boolean secret) {
    String text =
        new String(key, 0, Math.min(key.length, LONGEST_TEXT), UTF_8)
            + (key.length > LONGEST_TEXT ? "..." : "");
    return new KeyName(digestOf(key), hintOf(key), secret ? null : text);
  }

  static int hintOf(byte[] key) {
    return (int) Hashing.xxh3_64().hashBytesToLong(key);
  }

  static String digestOf(byte[] key) {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(key), 0, DIGEST_BYTES);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every Java runtime has SHA-256", e);
    }
  }

  /** The key itself, or null if the text is not all of it. */
  public byte @Nullable [] whole() {
    byte[] bytes = text == null ? null : text.getBytes(UTF_8);
    return bytes != null && digestOf(bytes).equals(digest) ? bytes : null;
  }
}
