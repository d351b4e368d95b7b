package dev.ringway.places;

import org.jspecify.annotations.Nullable;

/**
 * The fleet's record of one backend. Times are milliseconds since 1970, and 0 for never.
 *
 * @param place null while the backend waits for one
 * @param since when it began to wait, or took its place
 * @param joined when its slow start began
 * @param left when it left
 * @param held whether it keeps its place for a while after leaving
 * @param version the number of changes so far. Of two records of a backend the higher stands
 * @param at when the last of them was
 */
public record Claim(
    @Nullable String place,
    long since,
    long joined,
    long left,
    boolean held,
    Sighting.Likeness likeness,
    long version,
    long at) {

  /** For a backend that was there before places were. Any other record of it is worth more. */
  static Claim founding(String id, Sighting seen, long now) {
    return new Claim(id, 0, 0, 0, false, seen.likeness(), 0, now);
  }

  static Claim waiting(Sighting seen, long now) {
    return new Claim(null, now, 0, 0, false, seen.likeness(), 1, now);
  }

  Claim waitingSince(long time, long now) {
    return new Claim(null, time, 0, 0, false, likeness, version + 1, now);
  }

  Claim taking(String taken, long rampFrom, long now) {
    return new Claim(taken, now, rampFrom, 0, false, likeness, version + 1, now);
  }

  Claim leaving(long time, boolean holds, Sighting.Likeness last, long now) {
    return new Claim(place, since, joined, time, holds && place != null, last, version + 1, now);
  }

  boolean hasLeft() {
    return left != 0;
  }

  boolean isWaiting() {
    return !hasLeft() && place == null;
  }

  boolean isPlaced() {
    return !hasLeft() && place != null;
  }

  boolean isHeld(Rules rules, long now) {
    return hasLeft() && held && now < left + rules.hold();
  }
}
