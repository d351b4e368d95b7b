package dev.ringway.places;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * One replica's table of a pool's claims. It decides at once, by what it sees, and gives way to the
 * store where another replica decided first. It has no clock, lock or I/O of its own.
 */
public final class Places {
  /**
   * Longer than any source lags, so that no replica takes a backend that has left for a new one.
   */
  private static final long REMEMBERED = Duration.ofMinutes(6).toMillis();

  private static final long EMPTY_PLACE_KEPT = Duration.ofHours(1).toMillis();

  private final Map<String, Claim> claims;
  private final Witness witness;

  public Places(Map<String, Claim> stored) {
    this(stored, new Witness());
  }

  private Places(Map<String, Claim> claims, Witness witness) {
    this.claims = new TreeMap<>(claims);
    this.witness = witness;
  }

  public Places copy() {
    return new Places(claims, witness.copy());
  }

  /** What the store should hold. */
  public Map<String, Claim> claims() {
    return Collections.unmodifiableMap(new TreeMap<>(claims));
  }

  /** The place that a backend has or had, or else its id. */
  public String lastPlaceOf(String id) {
    Claim claim = claims.get(id);
    return claim == null || claim.place() == null ? id : claim.place();
  }

  /** Ends the hold on a backend's place. */
  public void release(String id, long now) {
    claims.computeIfPresent(id, (same, claim) -> claim.leaving(now, false, claim.likeness(), now));
  }

  /** Takes in what the store holds. What it has lost, or not yet been told, stays. */
  public void merge(Map<String, Claim> stored, Rules rules, long now) {
    Map<String, Claim> ahead = new TreeMap<>(claims);
    ahead
        .entrySet()
        .removeIf(
            own -> {
              Claim theirs = stored.get(own.getKey());
              Claim claim = own.getValue();
              return theirs != null
                  ? theirs.version() >= claim.version()
                  : claim.hasLeft()
                      && !claim.isHeld(rules, now)
                      && now - claim.left() > REMEMBERED / 2;
            });
    claims.clear();
    claims.putAll(stored);
    claims.keySet().removeAll(ahead.keySet());
    Set<String> taken = takenPlaces();
    ahead.forEach(
        (id, claim) ->
            claims.put(
                id,
                claim.isPlaced() && taken.contains(claim.place())
                    // It has waited already.
                    ? claim.waitingSince(claim.since() - rules.waitFor(), now)
                    : claim));
  }

  /**
   * Brings the claims up to date with what this replica sees, and returns the seats.
   *
   * @param sourceIsUp false while discovery fails, so that the sightings may be stale
   */
  public List<Seat> review(Map<String, Sighting> seen, boolean sourceIsUp, Rules rules, long now) {
    boolean founding =
        !witness.hasLooked() && seen.keySet().stream().noneMatch(claims::containsKey);
    witness.look(seen, sourceIsUp, claims.keySet(), now);
    if (founding && !seen.isEmpty()) {
      found(now);
    }
    claims.replaceAll(
        (id, claim) -> claim.hasLeft() ? claim : afterAnyDeparture(id, claim, rules, now));
    List.copyOf(claims.keySet()).forEach(id -> noteAnyReturn(id, rules, now));
    seen.forEach(
        (id, sighting) -> {
          if (sighting.standing() == Sighting.Standing.READY) {
            claims.computeIfAbsent(id, absent -> Claim.waiting(sighting, now));
          }
        });
    new Succession(claims, witness, rules, now).seatWaiters();
    forgetTheLongGone(rules, now);
    return Seat.allOf(claims, seen, rules, now);
  }

  /**
   * Whether time or health alone could change a claim, without news from discovery or the store.
   */
  public boolean isRestless() {
    return claims.entrySet().stream()
        .anyMatch(
            each -> {
              Sighting sighting = witness.seen().get(each.getKey());
              return !each.getValue().isPlaced() || sighting == null || !sighting.isActive();
            });
  }

  /** Each backend keeps its own name, so that turning places on moves no key. */
  private void found(long now) {
    claims.replaceAll((id, claim) -> claim.leaving(now, false, claim.likeness(), now));
    witness
        .seen()
        .forEach(
            (id, sighting) -> {
              if (sighting.isActive()) {
                claims.put(id, Claim.founding(id, sighting, now));
              }
            });
  }

  private Claim afterAnyDeparture(String id, Claim claim, Rules rules, long now) {
    Sighting sighting = witness.seen().get(id);
    if ((sighting != null && sighting.isActive()) || !witness.mayContradict(id, claim, now)) {
      return claim;
    }
    // An operator who drains a backend wants its keys elsewhere.
    boolean holds =
        rules.hold() > 0
            && (sighting == null || sighting.standing() == Sighting.Standing.TERMINATING);
    return claim.leaving(now, holds, witness.likenessOf(id, claim), now);
  }

  private void noteAnyReturn(String id, Rules rules, long now) {
    Claim claim = requireNonNull(claims.get(id));
    Sighting sighting = witness.seen().get(id);
    if (!claim.hasLeft() || sighting == null || !witness.mayContradict(id, claim, now)) {
      return;
    }
    boolean held = claim.isHeld(rules, now);
    if (sighting.standing() == Sighting.Standing.READY || (held && sighting.isActive())) {
      String place = claim.place();
      claims.put(
          id,
          place == null || takenPlaces().contains(place)
              ? claim.waitingSince(now, now)
              : claim.taking(
                  place, new Succession(claims, witness, rules, now).rampStart(held), now));
    }
  }

  private Set<String> takenPlaces() {
    return claims.values().stream()
        .filter(Claim::isPlaced)
        .map(claim -> requireNonNull(claim.place()))
        .collect(Collectors.toSet());
  }

  private void forgetTheLongGone(Rules rules, long now) {
    Set<String> taken = takenPlaces();
    claims
        .values()
        .removeIf(
            claim ->
                claim.hasLeft()
                    && now - claim.left()
                        > (claim.place() == null || taken.contains(claim.place())
                            ? REMEMBERED
                            : rules.hold() + EMPTY_PLACE_KEPT));
  }
}
