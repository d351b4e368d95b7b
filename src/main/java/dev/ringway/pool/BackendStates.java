package dev.ringway.pool;

import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Hands each backend id the same health and counters in every snapshot. */
final class BackendStates {
  /** Two scrapes at Prometheus's default interval. */
  private static final Duration KEPT_AFTER_REMOVAL = Duration.ofMinutes(2);

  private record Removed(Backend backend, long until) {}

  private final PoolHealth poolHealth;
  private final Clock clock;
  private final Map<String, Removed> removed = new ConcurrentHashMap<>();
  private Map<String, Backend> members = Map.of();

  BackendStates(PoolHealth poolHealth, Clock clock) {
    this.poolHealth = poolHealth;
    this.clock = clock;
  }

  List<Backend> attach(Membership membership, Map<String, Long> joined) {
    Map<String, Backend> next = new LinkedHashMap<>();
    for (BackendSpec spec : membership.all()) {
      next.put(spec.id(), backend(spec, joined.getOrDefault(spec.id(), Backend.ESTABLISHED)));
    }
    long until = clock.millis() + KEPT_AFTER_REMOVAL.toMillis();
    members.values().stream()
        .filter(backend -> !next.containsKey(backend.id()))
        .forEach(backend -> removed.put(backend.id(), new Removed(backend, until)));
    members = next;
    return List.copyOf(next.values());
  }

  Map<String, Traffic> recentlyRemoved() {
    Map<String, Traffic> traffic = new HashMap<>();
    removed.forEach((id, gone) -> traffic.put(id, gone.backend().traffic()));
    return traffic;
  }

  void expire() {
    long now = clock.millis();
    removed.replaceAll(
        (id, gone) ->
            gone.backend().traffic().inFlight() == 0
                ? gone
                : new Removed(gone.backend(), now + KEPT_AFTER_REMOVAL.toMillis()));
    removed.values().removeIf(gone -> gone.until() <= now);
  }

  private Backend backend(BackendSpec spec, long joinedAt) {
    Removed returning = removed.remove(spec.id());
    Backend known = returning == null ? members.get(spec.id()) : returning.backend();
    // What was learnt about one address says nothing about another, nor does an old check.
    boolean sameProcess =
        known != null
            && known.url().equals(spec.url())
            && (returning == null || !poolHealth.settings.hasCheck());
    Health health =
        known != null && sameProcess ? known.health() : new Health(poolHealth, spec.id());
    return new Backend(spec, health, known == null ? new Traffic() : known.traffic(), joinedAt);
  }
}
