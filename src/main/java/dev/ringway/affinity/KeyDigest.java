package dev.ringway.affinity;

import dev.ringway.text.Sha256;
import java.nio.ByteBuffer;
import java.util.Base64;

/** Stands for a key: half of its SHA-256, so that no client can collide with another's pin. */
record KeyDigest(long high, long low) {
  static final int TEXT_LENGTH = 22;

  static KeyDigest of(byte[] key) {
    return read(Sha256.of(key));
  }

  static KeyDigest parse(String text) {
    return read(Base64.getUrlDecoder().decode(text));
  }

  String text() {
    byte[] bytes = ByteBuffer.allocate(2 * Long.BYTES).putLong(high).putLong(low).array();
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }

  private static KeyDigest read(byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    return new KeyDigest(buffer.getLong(), buffer.getLong());
  }
}
