package dev.ringway.affinity;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Snapshot;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Tells a backend that is gone or down from one that this replica has yet to hear of, or to hear is
 * ready. Another replica may pin keys to a new backend first, and those pins must stand. For one
 * thread.
 */
final class NewBackendGrace {
  /** The furthest that one replica's membership is taken to lag behind another's. */
  static final Duration LONGEST_LAG = Duration.ofSeconds(30);

  /** How long requests wait for one backend, counted from the first of them. */
  static final Duration LONGEST_WAIT = Duration.ofSeconds(5);

  private final Pool pool;
  private final Clock clock;
  private final Map<String, Long> removedAt = new HashMap<>();
  private final Set<String> seenUp = new HashSet<>();
  private final Map<String, Long> awaitedSince = new HashMap<>();

  NewBackendGrace(Pool pool, Clock clock) {
    this.pool = pool;
    this.clock = clock;
  }

  /** Notes the time of each removal, to tell the pins from before it from those after a return. */
  void observe() {
    long now = clock.millis();
    Set<String> removed = pool.recentlyRemoved().keySet();
    removedAt.keySet().retainAll(removed);
    removed.forEach(id -> removedAt.putIfAbsent(id, now));
    Snapshot snapshot = pool.snapshot();
    seenUp.removeIf(id -> snapshot.find(id) == null);
    snapshot.backends().stream()
        .filter(backend -> backend.health().isUp())
        .forEach(backend -> seenUp.add(backend.id()));
    awaitedSince.keySet().removeIf(seenUp::contains);
    awaitedSince.values().removeIf(since -> now - since > LONGEST_LAG.toMillis());
  }

  /** Whether the pin is over: its backend is down or no member, and that is not about to change. */
  boolean hasEnded(PinTarget target) {
    String id = target.backend();
    boolean old = pool.isLoaded() && clock.millis() - target.born() > LONGEST_LAG.toMillis();
    Backend member = pool.snapshot().find(id);
    if (member != null) {
      boolean hasServed = seenUp.contains(id) || member.traffic().hits() > 0;
      return !target.isUsableIn(pool.snapshot()) && (old || hasServed);
    }
    if (!old && !removedAt.containsKey(id) && pool.recentlyRemoved().containsKey(id)) {
      observe();
    }
    return old || target.born() <= removedAt.getOrDefault(id, 0L);
  }

  boolean isWorthWaitingFor(PinTarget target) {
    long now = clock.millis();
    return now - awaitedSince.computeIfAbsent(target.backend(), id -> now)
        < LONGEST_WAIT.toMillis();
  }
}
