package dev.ringway.pool;

import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Hands each backend id the same health and counters in every snapshot. */
final class BackendStates {
  /** Two scrapes at Prometheus's default interval. */
  private static final Duration KEPT_AFTER_REMOVAL = Duration.ofMinutes(2);

  private record Removed(Backend backend, long until) {}

  private final PoolHealth poolHealth;
  private final Clock clock;
  private final Map<String, Removed> removed = new ConcurrentHashMap<>();
  private Map<String, Backend> members = Map.of();

  /** What a reload would make the members. They are checked meanwhile. */
  private Map<String, Backend> expected = Map.of();

  BackendStates(PoolHealth poolHealth, Clock clock) {
    this.poolHealth = poolHealth;
    this.clock = clock;
  }

  List<Backend> attach(Membership membership, Map<String, Long> joined) {
    Map<String, Backend> next = backends(membership, joined, poolHealth.settings().hasCheck());
    removed.keySet().removeAll(next.keySet());
    long until = clock.millis() + KEPT_AFTER_REMOVAL.toMillis();
    members.values().stream()
        .filter(backend -> !next.containsKey(backend.id()))
        .forEach(backend -> removed.put(backend.id(), new Removed(backend, until)));
    members = next;
    return List.copyOf(next.values());
  }

  /** As {@link #attach}, but the members stay as they are. */
  List<Backend> expect(Membership membership, Map<String, Long> joined, boolean checked) {
    expected = backends(membership, joined, checked);
    return List.copyOf(expected.values());
  }

  void expectNobody() {
    expected = Map.of();
  }

  Map<String, Traffic> recentlyRemoved() {
    Map<String, Traffic> traffic = new HashMap<>();
    removed.forEach((id, gone) -> traffic.put(id, gone.backend().traffic()));
    return traffic;
  }

  @Nullable Backend recentlyRemoved(String id) {
    Removed gone = removed.get(id);
    return gone == null ? null : gone.backend();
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

  private Map<String, Backend> backends(
      Membership membership, Map<String, Long> joined, boolean checked) {
    Map<String, Backend> byId = new LinkedHashMap<>();
    for (BackendSpec spec : membership.all()) {
      byId.put(
          spec.id(), backend(spec, joined.getOrDefault(spec.id(), Backend.ESTABLISHED), checked));
    }
    return byId;
  }

  private Backend backend(BackendSpec spec, long joinedAt, boolean checked) {
    Backend member = members.get(spec.id());
    Backend awaited = expected.get(spec.id());
    Removed gone = removed.get(spec.id());
    Backend returning = gone == null ? null : gone.backend();
    // What was learnt about one address says nothing about another, nor does an old check.
    Health health =
        Stream.of(member, awaited, checked ? null : returning)
            .filter(Objects::nonNull)
            .filter(known -> known.url().equals(spec.url()))
            .map(Backend::health)
            .findFirst()
            .orElseGet(() -> new Health(poolHealth, spec.id(), checked));
    Traffic traffic =
        Stream.of(member, awaited, returning)
            .filter(Objects::nonNull)
            .map(Backend::traffic)
            .findFirst()
            .orElseGet(Traffic::new);
    return new Backend(spec, health, traffic, joinedAt);
  }
}
