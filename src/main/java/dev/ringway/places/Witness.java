package dev.ringway.places;

import static java.util.Objects.requireNonNullElse;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * What one replica has seen of a pool, and when. Replicas hear of a change at different times, so
 * one may contradict a claim only with news that is later, or when the claim has had time to prove
 * true.
 */
final class Witness {
  /** The furthest that one replica's discovery is taken to lag behind another's. */
  static final long LONGEST_LAG = 30_000;

  private final Map<String, Long> changedAt = new HashMap<>();
  private final Map<String, Long> failedAt = new HashMap<>();
  private final Map<String, Long> appearedAt = new HashMap<>();
  private final Map<String, Sighting.Likeness> lastLikeness = new HashMap<>();
  private Map<String, Sighting> seen = Map.of();
  private boolean current;
  private long firstLook;

  Witness copy() {
    Witness copy = new Witness();
    copy.changedAt.putAll(changedAt);
    copy.failedAt.putAll(failedAt);
    copy.appearedAt.putAll(appearedAt);
    copy.lastLikeness.putAll(lastLikeness);
    copy.seen = seen;
    copy.firstLook = firstLook;
    return copy;
  }

  boolean hasLooked() {
    return firstLook != 0;
  }

  /** {@code sourceIsUp} is false while the sightings may be stale. */
  void look(Map<String, Sighting> sightings, boolean sourceIsUp, Set<String> claimed, long now) {
    firstLook = hasLooked() ? firstLook : now;
    current = sourceIsUp;
    seen.keySet().stream()
        .filter(id -> !sightings.containsKey(id))
        .forEach(id -> changedAt.put(id, now));
    sightings.forEach(
        (id, sighting) -> {
          Sighting before = seen.get(id);
          if (before == null || before.standing() != sighting.standing()) {
            changedAt.put(id, now);
          }
          failedAt.compute(
              id, (same, since) -> sighting.failed() ? requireNonNullElse(since, now) : null);
          appearedAt.putIfAbsent(id, now);
          lastLikeness.put(id, sighting.likeness());
        });
    seen = sightings;
    failedAt.keySet().retainAll(sightings.keySet());
    appearedAt.keySet().retainAll(sightings.keySet());
    changedAt.keySet().removeIf(id -> !sightings.containsKey(id) && !claimed.contains(id));
    lastLikeness.keySet().retainAll(changedAt.keySet());
  }

  Map<String, Sighting> seen() {
    return seen;
  }

  boolean isUp(String id) {
    Sighting sighting = seen.get(id);
    return sighting != null && sighting.isUp();
  }

  boolean mayContradict(String id, Claim claim, long now) {
    return changedAt.getOrDefault(id, firstLook) >= claim.at()
        || (current && now - claim.at() > LONGEST_LAG);
  }

  /** A failure from before the claim is one that the replica who made it does not see. */
  boolean hasSeenFail(String id, Claim claim, long now) {
    Long since = failedAt.get(id);
    return since != null && (since >= claim.since() || now - claim.at() > LONGEST_LAG);
  }

  long appearedAt(String id) {
    return appearedAt.getOrDefault(id, firstLook);
  }

  Sighting.Likeness likenessOf(String id, Claim claim) {
    return lastLikeness.getOrDefault(id, claim.likeness());
  }
}
