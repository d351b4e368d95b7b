package dev.ringway.places;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds places for the backends that wait, the longest waiting first. It lives for one review. */
final class Succession {
  /** The name of a StatefulSet's pod, perhaps as the start of a DNS name. */
  private static final Pattern ORDINAL = Pattern.compile("^([^.]+-)[0-9]{1,4}(?=\\.|$)");

  private final Map<String, Claim> claims;
  private final Witness witness;
  private final Rules rules;
  private final long now;

  /** When the backend that has been up for longest took its place, if any is up. */
  private final OptionalLong eldest;

  Succession(Map<String, Claim> claims, Witness witness, Rules rules, long now) {
    this.claims = claims;
    this.witness = witness;
    this.rules = rules;
    this.now = now;
    this.eldest =
        idsOf(Claim::isPlaced).filter(witness::isUp).mapToLong(id -> claimOf(id).since()).min();
  }

  /**
   * When a backend's slow start begins. Under {@code failover: none} nobody has stood in for it.
   */
  long rampStart(boolean placeWasKept) {
    return eldest.isPresent() && (rules.failsOver() || !placeWasKept) ? now : 0;
  }

  void seatWaiters() {
    List<String> waiters =
        idsOf(Claim::isWaiting)
            .filter(witness::isUp)
            .sorted(Comparator.comparingLong(id -> claimOf(id).since()))
            .toList();
    if (!waiters.isEmpty()) {
      List<String> departed = lastInEachVacantPlace();
      List<String> failed =
          rules.waitFor() == 0
              ? List.of()
              : idsOf(Claim::isPlaced).filter(this::hasFailed).collect(Collectors.toList());
      long unplaced =
          witness.seen().entrySet().stream()
              .filter(
                  seen ->
                      seen.getValue().isActive()
                          && !(claims.containsKey(seen.getKey())
                              && claimOf(seen.getKey()).isPlaced()))
              .count();
      for (String waiter : waiters) {
        unplaced -= seat(waiter, departed, failed, unplaced) ? 1 : 0;
      }
    }
  }

  /** Returns whether it has found a place, which it takes off its list. */
  private boolean seat(String waiter, List<String> departed, List<String> failed, long unplaced) {
    Claim claim = claimOf(waiter);
    Predicate<String> held = id -> claimOf(id).isHeld(rules, now);
    String next =
        rules.waitFor() == 0
            ? null
            : takeFirst(departed, id -> claimOf(id).left() >= claim.since());
    if (next != null) {
      // The keys come straight from their last backend, and a ramp of its own would move them
      // twice.
      return place(waiter, placeOf(next), claimOf(next).joined());
    }
    if (!failed.isEmpty()) {
      String relieved = failed.remove(0);
      String place = placeOf(relieved);
      claims.put(relieved, claimOf(relieved).waitingSince(now, now));
      return place(waiter, place, rampStart(true));
    }
    // Only a backend that was there before it can be the one that it replaces.
    boolean waits =
        now < claim.since() + rules.waitFor()
            && eldest.orElse(Long.MAX_VALUE) <= witness.appearedAt(waiter);
    // While more are coming than have left, others are about to leave.
    boolean mayFillHeld =
        !waits || !rules.failsOver() || unplaced <= departed.stream().filter(held).count();
    String kept =
        mayFillHeld
            ? takeFirst(departed, held.and(id -> rules.waitFor() > 0 || !areOfOneSet(id, waiter)))
            : null;
    if (kept != null) {
      return place(waiter, placeOf(kept), rampStart(true));
    }
    if (waits) {
      return false;
    }
    String empty = rules.waitFor() == 0 ? null : takeFirst(departed, id -> true);
    return place(waiter, empty == null ? newPlace(waiter) : placeOf(empty), rampStart(false));
  }

  private boolean place(String id, String place, long rampFrom) {
    claims.put(id, claimOf(id).taking(place, rampFrom, now));
    return true;
  }

  /** Those that left first come first. */
  private List<String> lastInEachVacantPlace() {
    Map<String, String> byPlace = new HashMap<>();
    Comparator<String> byDeparture =
        Comparator.<String>comparingLong(id -> claimOf(id).left()).thenComparing(id -> id);
    idsOf(claim -> claim.hasLeft() && claim.place() != null)
        .forEach(id -> byPlace.merge(placeOf(id), id, BinaryOperator.maxBy(byDeparture)));
    idsOf(Claim::isPlaced).forEach(id -> byPlace.remove(placeOf(id)));
    return byPlace.values().stream().sorted(byDeparture).collect(Collectors.toList());
  }

  private boolean hasFailed(String id) {
    Sighting sighting = witness.seen().get(id);
    return sighting != null
        && (sighting.standing() == Sighting.Standing.READY
            ? witness.hasSeenFail(id, claimOf(id), now)
            : sighting.standing() == Sighting.Standing.NOT_READY
                && witness.mayContradict(id, claimOf(id), now));
  }

  /** Its own id, unless another has inherited that. */
  private String newPlace(String id) {
    Set<String> inUse =
        idsOf(claim -> claim.isPlaced() || claim.isHeld(rules, now))
            .map(this::placeOf)
            .collect(Collectors.toSet());
    return Stream.iterate(1, n -> n + 1)
        .map(n -> n == 1 ? id : id + "~" + n)
        .filter(place -> !inUse.contains(place))
        .findFirst()
        .orElseThrow();
  }

  /** A new pod of a StatefulSet is a further shard, and the one that has left will be back. */
  private static boolean areOfOneSet(String one, String other) {
    Matcher first = ORDINAL.matcher(one);
    Matcher second = ORDINAL.matcher(other);
    return first.find() && second.find() && first.group(1).equals(second.group(1));
  }

  private static @Nullable String takeFirst(List<String> ids, Predicate<String> wanted) {
    String found = ids.stream().filter(wanted).findFirst().orElse(null);
    ids.remove(found);
    return found;
  }

  private Stream<String> idsOf(Predicate<Claim> wanted) {
    return claims.entrySet().stream()
        .filter(each -> wanted.test(each.getValue()))
        .map(Map.Entry::getKey);
  }

  private Claim claimOf(String id) {
    return requireNonNull(claims.get(id));
  }

  private String placeOf(String id) {
    return requireNonNull(claimOf(id).place());
  }
}
