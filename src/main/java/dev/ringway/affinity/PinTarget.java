package dev.ringway.affinity;

import dev.ringway.pool.Backend;
import dev.ringway.pool.DownCause;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Affinity;

/**
 * Where a key is pinned.
 *
 * @param born since when, in milliseconds since 1970
 * @param issued whether the backend made up the key, which is then of no use on any other
 */
record PinTarget(String backend, long born, boolean issued) implements Affinity.Target {
  /**
   * Reads a birth time as it is stored. A leading zero marks an issued pin, and older releases pass
   * over it.
   */
  static PinTarget of(String backend, String storedBirth) {
    return new PinTarget(
        backend,
        Long.parseLong(storedBirth),
        storedBirth.startsWith("0") && storedBirth.length() > 1);
  }

  String storedBirth() {
    return (issued ? "0" : "") + born;
  }

  /** Whether requests follow it. The backend may be draining. */
  boolean isUsableIn(Snapshot snapshot) {
    Backend member = snapshot.find(backend);
    return member != null && (issued || member.keepsPins());
  }

  /** Whether a drain waits for it. A backend that has only paused still has its sessions. */
  boolean holdsUpDrainIn(Snapshot snapshot) {
    Backend member = snapshot.find(backend);
    return member != null
        && (member.keepsPins() || (issued && member.health().has(DownCause.SILENT)));
  }
}
