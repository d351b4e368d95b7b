package dev.ringway.pool;

import dev.ringway.config.HealthSettings;
import dev.ringway.config.PoolSettings;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;

/** What the health of one pool's backends has in common. Thread-safe. */
public final class PoolHealth {
  final String pool;
  final Clock clock;
  private volatile PoolSettings settings;
  private final AtomicLongArray ejections = new AtomicLongArray(DownCause.values().length);
  private volatile List<Backend> active = List.of();
  private volatile Runnable onDoubt = () -> {};

  PoolHealth(String pool, PoolSettings settings, Clock clock) {
    this.pool = pool;
    this.settings = settings;
    this.clock = clock;
  }

  HealthSettings settings() {
    return settings.health();
  }

  boolean failsOver() {
    return settings.failsOver();
  }

  /** Takes new settings, which may no longer allow what holds some of these backends down. */
  void obey(PoolSettings next, List<Backend> backends) {
    boolean changed = !next.health().equals(settings.health());
    settings = next;
    if (changed) {
      backends.forEach(backend -> backend.health().reconsider());
    }
  }

  /** How often a backend that was up went down for this cause. */
  @SuppressWarnings("EnumOrdinal")
  public long ejections(DownCause cause) {
    return ejections.get(cause.ordinal());
  }

  /** Names who to wake when a backend is due a check or a probe. It must not block. */
  public void onDoubt(Runnable listener) {
    onDoubt = listener;
  }

  void raiseDoubt() {
    onDoubt.run();
  }

  @SuppressWarnings("EnumOrdinal")
  void countEjection(DownCause cause) {
    ejections.incrementAndGet(cause.ordinal());
  }

  /** A request that fails everywhere must not empty the pool, so half of it always stays. */
  synchronized void ejectByStatus(Health health) {
    if (2 * (downCount() + 1) <= active.size()) {
      health.object(DownCause.STATUS);
    }
  }

  /** Takes a new membership. If it has shrunk, the backends ejected by status may be too many. */
  synchronized void follow(List<Backend> nowActive) {
    active = nowActive;
    List<Backend> ejected =
        nowActive.stream().filter(backend -> backend.health().has(DownCause.STATUS)).toList();
    ejected.stream().skip(nowActive.size() / 2).forEach(backend -> backend.health().pardonStatus());
    raiseDoubt();
  }

  private long downCount() {
    return active.stream().filter(backend -> !backend.health().isUp()).count();
  }
}
