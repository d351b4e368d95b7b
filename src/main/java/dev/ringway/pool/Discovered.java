package dev.ringway.pool;

import static java.util.Objects.requireNonNullElse;

import org.jspecify.annotations.Nullable;

/**
 * A backend that discovery found.
 *
 * @param ready false keeps its place but sends its keys to their next candidate
 * @param uid tells a pod from a later one of the same name, if the source has one
 */
public record Discovered(BackendSpec spec, boolean ready, @Nullable String uid) {
  public Discovered(BackendSpec spec, boolean ready) {
    this(spec, ready, null);
  }

  boolean isTerminating() {
    return !spec.isActive();
  }

  /** What differs for whatever comes after it under the same id, as far as the source shows. */
  String incarnation() {
    return requireNonNullElse(uid, spec.url().authority());
  }
}
