package dev.ringway.places;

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
  private final Map<String, Long> appearedAt = new HashMap<>();
  private final Map<String, Sighting.Likeness> lastLikeness = new HashMap<>();
  private Map<String, Sighting> seen = Map.of();
  private boolean current;
  private long firstLook;

  Witness copy() {
    Witness copy = new Witness();
    copy.changedAt.putAll(changedAt);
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
          appearedAt.putIfAbsent(id, now);
          lastLikeness.put(id, sighting.likeness());
        });
    seen = sightings;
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

  long appearedAt(String id) {
    return appearedAt.getOrDefault(id, firstLook);
  }

  Sighting.Likeness likenessOf(String id, Claim claim) {
    return lastLikeness.getOrDefault(id, claim.likeness());
  }
}
