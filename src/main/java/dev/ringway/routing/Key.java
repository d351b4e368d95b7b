package dev.ringway.routing;

/** A request's key, and the entry of the pool's {@code key} that yielded it. */
@SuppressWarnings("ArrayRecordComponent") // Keys are never compared or changed.
record Key(byte[] bytes, KeyExpression expression) {}
