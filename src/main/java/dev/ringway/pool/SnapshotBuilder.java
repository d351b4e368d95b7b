package dev.ringway.pool;

import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.places.Sighting;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Works out what one view of a pool shows next. It lives for one step. */
final class SnapshotBuilder {
  private final PoolView view;
  private final Map<String, Discovered> discovered;
  private final Edits edits;
  private final Membership membership;

  /** Throws an IllegalArgumentException if the backends cannot be placed. */
  SnapshotBuilder(PoolView view, Map<String, Discovered> discovered, Edits edits) {
    this.view = view;
    this.discovered = discovered;
    this.edits = edits;
    this.membership = view.edited(view.base(discovered), edits);
    membership.check(view.scheme);
  }

  Membership membership() {
    return membership;
  }

  boolean isReady(BackendSpec spec) {
    Discovered found = foundAs(spec);
    return found == null || found.ready();
  }

  private @Nullable Discovered foundAs(BackendSpec spec) {
    return spec.source() == BackendSpec.Source.DISCOVERY ? discovered.get(spec.id()) : null;
  }

  /** {@code last} has the health of those that were members already. */
  Map<String, Sighting> sightings(Snapshot last) {
    Map<String, Sighting> seen = new HashMap<>();
    for (BackendSpec spec : membership.all()) {
      Backend known = last.find(spec.id());
      boolean failed =
          known != null && known.url().equals(spec.url()) && known.health().hasFailed();
      seen.put(
          spec.id(),
          new Sighting(
              standingOf(spec),
              failed,
              new Sighting.Likeness(
                  spec.url().toString(), spec.weight(), spec.slots().toString())));
    }
    return seen;
  }

  private Sighting.Standing standingOf(BackendSpec spec) {
    if (spec.isActive()) {
      return isReady(spec) ? Sighting.Standing.READY : Sighting.Standing.NOT_READY;
    }
    Discovered found = foundAs(spec);
    return found != null && found.isTerminating()
        ? Sighting.Standing.TERMINATING
        : Sighting.Standing.DRAINED;
  }

  /** Keys move from {@code last}, which enters the history if {@code remembers}. */
  Snapshot build(
      Seating seating, List<Backend> backends, Snapshot last, boolean remembers, long now) {
    List<Member> members = seating.members();
    boolean placedAlike = last.places(view.scheme, members);
    Placement placement =
        placedAlike
            ? last.placement()
            : view.snapshot().places(view.scheme, members)
                ? view.snapshot().placement()
                : view.scheme.place(members, last.placement());
    boolean moved =
        !placedAlike
            || !seating.byPlace().entrySet().stream()
                .allMatch(seat -> seat.getKey().equals(last.placeOf(seat.getValue().id())));
    List<PreviousPlacement> history =
        view.historyWindow() == null
            ? List.of()
            : PreviousPlacement.next(last, moved && remembers ? view.historyWindow() : null, now);
    return new Snapshot(
        view.scheme, edits.revision(), membership, placement, seating, backends, history);
  }

  /**
   * What requests are routed by. {@code placeOf} names the place that a backend had when it left.
   */
  Snapshot withLastResort(Snapshot usual, Seating seating, UnaryOperator<String> placeOf) {
    if (usual.active().stream()
        .anyMatch(
            backend ->
                !view.settings().failsOver() || (!backend.isHeld() && isReady(backend.spec())))) {
      return usual;
    }
    Map<String, BackendSpec> base = new HashMap<>(view.base(discovered).asMap());
    base.replaceAll(
        (id, spec) ->
            spec.source() == BackendSpec.Source.DISCOVERY && isReady(spec)
                ? spec.activated()
                : spec);
    // What the admin has drained stays so.
    Membership wider = view.edited(new Membership(base), edits);
    List<Backend> terminating =
        usual.backends().stream()
            .filter(backend -> !backend.spec().isActive() && wider.get(backend.id()).isActive())
            .toList();
    if (terminating.isEmpty()) {
      return usual;
    }
    try {
      Seating more = seating.with(terminating, placeOf);
      Placement placement = view.scheme.place(more.members(), view.serving().placement());
      return new Snapshot(
          view.scheme, usual.revision(), wider, placement, more, usual.backends(), List.of());
    } catch (IllegalArgumentException tooMany) {
      return usual;
    }
  }
}
