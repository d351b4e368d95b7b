package dev.ringway.key;

/** A request's key, and the entry of the pool's {@code key} that yielded it. */
@SuppressWarnings("ArrayRecordComponent") // Keys are never compared or changed.
public record Key(byte[] bytes, KeyExpression expression) {
  /** The sources of its entry, as settings spell them. */
  public String source() {
    return expression.toString();
  }
}
