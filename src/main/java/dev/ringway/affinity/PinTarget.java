package dev.ringway.affinity;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;

/**
 * Where a key is pinned.
 *
 * @param born since when, in milliseconds since 1970
 */
record PinTarget(String backend, long born) {

  /** Whether the backend is a member that keeps its pins. It may be draining. */
  static boolean isUsable(String backend, Snapshot snapshot) {
    Backend member = snapshot.find(backend);
    return member != null && member.keepsPins();
  }
}
