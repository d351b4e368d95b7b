package dev.ringway.places;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Who has a place, for one replica at one moment.
 *
 * @param held whether the backend has left, so that its keys are treated as those of one that is
 *     down
 */
public record Seat(String place, String backend, boolean held, Claim claim) {
  /**
   * Works out the seats, sorted by place. Claims may be ahead of this replica's discovery, or
   * behind it, so a place goes to whichever of its claimants can serve here.
   */
  static List<Seat> allOf(
      Map<String, Claim> claims, Map<String, Sighting> seen, Rules rules, long now) {
    Comparator<Seat> merit =
        Comparator.comparing((Seat seat) -> !seat.held)
            .thenComparing(seat -> isReady(seen.get(seat.backend)))
            .thenComparing(seat -> !seat.claim.hasLeft())
            .thenComparingLong(seat -> seat.claim.since())
            .thenComparing(Seat::backend);
    Map<String, Seat> byPlace = new TreeMap<>();
    claims.forEach(
        (id, claim) -> {
          Sighting sighting = seen.get(id);
          boolean serves =
              sighting != null && (claim.hasLeft() ? isReady(sighting) : sighting.isActive());
          boolean held = claim.hasLeft() ? claim.isHeld(rules, now) : rules.hold() > 0;
          if (claim.place() != null && (serves || held)) {
            byPlace.merge(
                claim.place(),
                new Seat(claim.place(), id, !serves, claim),
                BinaryOperator.maxBy(merit));
          }
        });
    return List.copyOf(byPlace.values());
  }

  private static boolean isReady(@Nullable Sighting sighting) {
    return sighting != null && sighting.standing() == Sighting.Standing.READY;
  }
}
