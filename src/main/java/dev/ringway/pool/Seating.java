package dev.ringway.pool;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Member;
import dev.ringway.placement.Slots;
import dev.ringway.places.Claim;
import dev.ringway.places.Seat;
import dev.ringway.places.Sighting;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Which backends are in the placement, and under which names. */
record Seating(SortedMap<String, Backend> byPlace) {
  /** Each active backend under its own id, as in a pool without {@code replacement}. */
  static Seating byId(List<Backend> backends) {
    SortedMap<String, Backend> byPlace = new TreeMap<>();
    backends.stream()
        .filter(backend -> backend.spec().isActive())
        .forEach(backend -> byPlace.put(backend.id(), backend));
    return new Seating(byPlace);
  }

  /** A place that is held gets a stand-in for its backend, which is down. */
  static Seating of(List<Seat> seats, List<Backend> backends, PoolHealth health, boolean hasSlots) {
    Map<String, Backend> byId =
        backends.stream().collect(Collectors.toMap(Backend::id, backend -> backend));
    SortedMap<String, Backend> byPlace = new TreeMap<>();
    Slots claimed =
        backends.stream().map(backend -> backend.spec().slots()).reduce(Slots.NONE, Slots::union);
    for (Seat seat : seats) {
      Backend member = byId.get(seat.backend());
      if (seat.held()) {
        BackendSpec spec =
            member != null ? member.spec() : specOf(seat.backend(), seat.claim().likeness());
        spec =
            member != null
                ? spec
                : spec.withSlots(hasSlots ? spec.slots().minus(claimed) : Slots.NONE);
        claimed = claimed.union(spec.slots());
        member =
            new Backend(
                spec,
                Health.held(health, spec.id(), seat.claim().at()),
                member == null ? new Traffic() : member.traffic(),
                Backend.ESTABLISHED);
      }
      byPlace.put(seat.place(), requireNonNull(member));
    }
    return new Seating(byPlace);
  }

  private static BackendSpec specOf(String id, Sighting.Likeness likeness) {
    return BackendSpec.of(
        new PoolSettings.Entry(
            id, likeness.url(), Integer.toString(likeness.weight()), null, likeness.slots()),
        BackendSpec.Source.DISCOVERY);
  }

  static void check(String id, Claim stored) {
    Check.that(stored.likeness() != null, "likeness", null, "an object");
    specOf(id, stored.likeness());
  }

  /**
   * These backends too, each in the place that {@code placeOf} names, unless one that serves has
   * it.
   */
  Seating with(List<Backend> more, UnaryOperator<String> placeOf) {
    SortedMap<String, Backend> wider = new TreeMap<>(byPlace);
    more.forEach(
        backend ->
            wider.merge(
                placeOf.apply(backend.id()),
                backend,
                (seated, added) -> seated.isHeld() ? added : seated));
    return new Seating(wider);
  }

  List<Member> members() {
    return byPlace.entrySet().stream()
        .map(
            seat ->
                new Member(
                    seat.getKey(), seat.getValue().spec().weight(), seat.getValue().spec().slots()))
        .toList();
  }
}
