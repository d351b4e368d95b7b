package dev.ringway.pool;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.assignments.AssignmentTable;
import dev.ringway.assignments.Book;
import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.places.Claim;
import dev.ringway.places.Places;
import dev.ringway.places.Rules;
import dev.ringway.places.Seat;
import dev.ringway.places.Sighting;
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A named set of backends, which outlives its settings. Writers take turns on its lock and publish
 * an immutable {@link Snapshot}; requests only read that.
 */
public final class Pool {
  private static final Logger log = LoggerFactory.getLogger(Pool.class);

  private static final Duration BETWEEN_CLEARINGS = Duration.ofMinutes(1);

  private final String name;
  private final Clock clock;
  private final PoolHealth health;
  private final BackendStates states;
  private final SlowStartTimes slowStarts;
  private final Map<String, Long> missingSince = new HashMap<>();
  private final Map<Source, Map<String, Discovered>> findings = new HashMap<>();
  private final PodDrains drains = new PodDrains();
  private @Nullable Edits edits;

  /** As the store last had them, or null before it was read. */
  private @Nullable Map<String, Claim> storedClaims;

  /** Null without {@code replacement}, and until the pool is loaded. */
  private @Nullable Places places;

  private List<Seat> seats = List.of();
  private long nextClearing;
  private volatile @Nullable String discoveryFailure = "it has not answered yet";
  private Runnable unsharedChange = () -> {};

  /** The view that a reload has proposed. It is kept up to date, and changes nothing. */
  private @Nullable PoolView draft;

  private volatile PoolView current;
  private volatile boolean loaded;
  private volatile AssignmentTable assignments = AssignmentTable.EMPTY;

  public Pool(String name, PoolSettings settings, Clock clock) {
    this.name = name;
    this.clock = clock;
    this.health = new PoolHealth(name, settings, clock);
    this.states = new BackendStates(health, clock);
    this.slowStarts = new SlowStartTimes(settings.slowStart());
    this.current = new PoolView(this, settings);
    publish();
  }

  public String name() {
    return name;
  }

  public PoolView view() {
    return current;
  }

  public PoolSettings settings() {
    return current.settings();
  }

  public PoolHealth health() {
    return health;
  }

  public Snapshot snapshot() {
    return current.snapshot();
  }

  public AssignmentTable assignments() {
    return assignments;
  }

  /** Whether the stored edits and the first discovery have arrived. */
  public boolean isLoaded() {
    return loaded;
  }

  /** Why its source of backends cannot be used, or null if it can. Meaningless without one. */
  public @Nullable String discoveryFailure() {
    return discoveryFailure;
  }

  public synchronized void setDiscoveryFailure(Source source, @Nullable String reason) {
    if (source.equals(current.source())) {
      discoveryFailure = reason;
    }
  }

  /** A backend that was a member a short while ago. */
  public @Nullable Backend recentlyRemoved(String id) {
    return states.recentlyRemoved(id);
  }

  /** The counters of removed backends that a scrape may not have read yet. */
  public Map<String, Traffic> recentlyRemoved() {
    return states.recentlyRemoved();
  }

  /** Whether any backend, a removed one too, has a request in flight. */
  public boolean isBusy() {
    return Stream.concat(
            snapshot().backends().stream().map(Backend::traffic),
            recentlyRemoved().values().stream())
        .anyMatch(traffic -> traffic.inFlight() > 0);
  }

  /**
   * Returns the pool as it would be under these settings, or throws an IllegalArgumentException. It
   * must be followed by {@link #adopt}, of that view or of the current one.
   */
  public synchronized PoolView propose(PoolSettings settings) {
    if (settings.equals(current.settings())) {
      return current;
    }
    PoolView proposed = new PoolView(this, settings);
    draft = proposed;
    publishDraft(proposed);
    return proposed;
  }

  /** Makes this view the pool's, and drops any other. */
  public synchronized void adopt(PoolView view) {
    PoolView last = current;
    draft = null;
    findings.keySet().removeIf(source -> !source.equals(view.source()));
    if (view != last) {
      health.obey(view.settings(), last.snapshot().backends());
      slowStarts.adopt(
          view.settings().slowStart(), newcomers(view), discovered(view), clock.millis());
      discoveryFailure =
          Objects.equals(view.source(), last.source()) || !hasDiscovered(view)
              ? discoveryFailure
              : null;
      nextClearing = 0;
      current = view;
      publish(last.snapshot());
      unsharedChange.run();
    }
    states.expectNobody();
  }

  /** Whether the source of this view, if it has one, has answered. */
  public synchronized boolean hasDiscovered(PoolView view) {
    return view.source() == null || findings.containsKey(view.source());
  }

  /** Replaces what a source found. It may take a while, so never call it on an event loop. */
  public synchronized void discover(Source source, Collection<Discovered> found) {
    Map<String, Discovered> next = new HashMap<>();
    found.forEach(backend -> next.put(backend.spec().id(), backend));
    boolean inUse = source.equals(current.source());
    if (next.equals(findings.get(source))
        || !(inUse || (draft != null && source.equals(draft.source())))) {
      return;
    }
    Map<String, Discovered> before = findings.put(source, next);
    boolean first = before == null;
    if (inUse) {
      drains.notice(
          requireNonNullElse(before, Map.of()),
          next,
          source.settings().kubernetes() != null,
          clock.millis());
    }
    boolean joined =
        inUse
            && current.rules() == null
            && slowStarts.notice(next, current.configured, first, clock.millis());
    publish();
    if (joined || !drains.isEmpty()) {
      unsharedChange.run();
    }
  }

  /** Names who to tell when {@link #tidied} has something new for the other replicas. */
  synchronized void onUnsharedChange(Runnable listener) {
    unsharedChange = listener;
  }

  synchronized void apply(Edits stored) {
    if (!stored.equals(edits)) {
      edits = stored;
      publish();
    }
  }

  /** Takes in the stored claims, and returns them as they should be. */
  synchronized Map<String, Claim> reconcileClaims(Map<String, Claim> stored) {
    boolean news = !stored.equals(storedClaims);
    storedClaims = stored;
    Rules rules = current.rules();
    if (places != null && rules != null && !stored.equals(places.claims())) {
      places.merge(stored, rules, clock.millis());
      publish();
    } else if (places == null && rules != null && news) {
      publish();
    }
    if (rules == null && draft == null && !stored.isEmpty() && clock.millis() >= nextClearing) {
      // They would be stale if places were turned on again. A replica that still has them on puts
      // them back.
      nextClearing = clock.millis() + BETWEEN_CLEARINGS.toMillis();
      storedClaims = Map.of();
      return Map.of();
    }
    return places == null ? stored : places.claims();
  }

  /** Gives up the place that is held for a backend. Returns false if none is. */
  public synchronized boolean releasePlace(String id) {
    Backend seated = snapshot().seated(id);
    if (places == null || seated == null || !seated.isHeld()) {
      return false;
    }
    places.release(id, clock.millis());
    publish();
    unsharedChange.run();
    return true;
  }

  /** The same for what drains were meant for. */
  synchronized Map<String, PodDrains.Mark> reconcileDrains(Map<String, PodDrains.Mark> stored) {
    if (edits == null || (stored.isEmpty() && drains.isEmpty())) {
      return stored;
    }
    Map<String, PodDrains.Mark> marks = drains.reconcile(stored, edits, clock.millis());
    if (!membership(current, stored()).asMap().equals(snapshot().membership().asMap())) {
      publish();
    }
    return marks;
  }

  /**
   * Follows the stored book, unless that is older than this replica's. Returns the one in force.
   */
  synchronized Book reconcileAssignments(Book stored) {
    Duration window = requireNonNullElse(settings().previousOwnerWindow(), Duration.ZERO);

    assignments =
        assignments.next(
            assignments.book().reconciledWith(stored), clock.millis(), window.toMillis());
    return assignments.book();
  }

  synchronized boolean hasPodDrains() {
    return !drains.isEmpty();
  }

  /**
   * Notes what the admin's drain of a backend is meant for: its present pod, or with {@code
   * lasting} any that comes under its id. Only a discovered backend has pods.
   */
  public synchronized void markDrain(String id, boolean lasting) {
    Discovered found = discovered(current).get(id);
    if (found != null) {
      drains.mark(id, lasting ? null : found.incarnation(), clock.millis());
      publish();
      unsharedChange.run();
    }
  }

  /** Lets time and health take their effect on places. */
  synchronized void reviewPlaces() {
    Rules rules = current.rules();
    if (places != null && rules != null && places.isRestless()) {
      try {
        Map<String, Sighting> seen =
            new SnapshotBuilder(current, discovered(current), stored()).sightings(snapshot());
        Places trial = places.copy();
        if (!trial.review(seen, isSourceUp(), rules, clock.millis()).equals(seats)
            || !trial.claims().equals(places.claims())) {
          publish();
        }
      } catch (IllegalArgumentException logged) {
        // When it was published.
      }
    }
  }

  private boolean isSourceUp() {
    return current.source() == null || discoveryFailure == null;
  }

  /** Throws an IllegalArgumentException if the view could not be placed under these edits. */
  synchronized void check(PoolView view, Edits stored) {
    membership(view, stored).check(view.scheme);
  }

  synchronized Edits edited(Edits latest, UnaryOperator<Membership> change, long now) {
    Edits stored = drains.applyTo(latest, discovered(current), now);
    if (!hasDiscovered(current)) {
      throw new RefusedException(
          RefusedException.Reason.CONFLICT,
          "This replica has not finished its first discovery; try again shortly");
    }
    Membership before = membership(current, stored);
    Membership after = change.apply(before);
    after.check(current.scheme);
    return slowStarts.stamp(stored.record(base(current), before, after, now), before, after, now);
  }

  synchronized Edits cleared(Edits stored, long now) {
    check(current, stored.cleared());
    return slowStarts.stamp(stored.cleared(), membership(current, stored), base(current), now);
  }

  /**
   * Returns the edits with this replica's join times, and without what was meant for backends that
   * have gone.
   */
  synchronized Edits tidied(Edits stored, long now) {
    DiscoverySettings discovery = settings().discovery();
    if (discovery == null || !hasDiscovered(current)) {
      return slowStarts.share(stored, now);
    }
    Membership base = base(current);
    Set<String> missing = new HashSet<>();
    stored
        .backends()
        .forEach(
            (id, edit) -> {
              if (edit.kind() == Edit.Kind.OVERRIDE && base.find(id) == null) {
                missing.add(id);
                missingSince.putIfAbsent(id, now);
              }
            });
    missingSince.keySet().retainAll(missing);
    missing.removeIf(
        id -> now - missingSince.getOrDefault(id, now) < discovery.forgetAfter().toMillis());
    return slowStarts.share(drains.applyTo(stored, discovered(current), now).without(missing), now);
  }

  /** Lets go of what has outlived its window. */
  synchronized void expire() {
    states.expire();
    long now = clock.millis();
    boolean rampsOver = snapshot().lastJoin() != Backend.ESTABLISHED && joinTimes(seats).isEmpty();
    if (rampsOver || snapshot().history().stream().anyMatch(previous -> previous.until() <= now)) {
      publish();
    }
  }

  private Edits stored() {
    return drains.applyTo(
        requireNonNullElse(edits, Edits.NONE), discovered(current), clock.millis());
  }

  private Map<String, Discovered> discovered(PoolView view) {
    return findings.getOrDefault(view.source(), Map.of());
  }

  private Membership base(PoolView view) {
    return view.base(discovered(view));
  }

  private Membership membership(PoolView view, Edits stored) {
    return view.edited(base(view), stored);
  }

  private void publish() {
    publish(snapshot());
    if (draft != null) {
      try {
        publishDraft(draft);
      } catch (IllegalArgumentException refused) {
        log.error("Pool {} cannot follow its new settings: {}", name, refused.getMessage());
      }
    }
  }

  private void publish(Snapshot last) {
    try {
      SnapshotBuilder next = new SnapshotBuilder(current, discovered(current), stored());
      Map<String, Claim> before = places == null ? null : places.claims();
      places = placesOf(current);
      seats = review(places, current, next, last);
      show(current, next, places, seats, states.attach(next.membership(), joinTimes(seats)), last);
      if (places != null && !places.claims().equals(before)) {
        unsharedChange.run();
      }
    } catch (IllegalArgumentException refused) {
      log.error("Pool {} keeps its last membership: {}", name, refused.getMessage());
      return;
    }
    loaded |=
        edits != null && hasDiscovered(current) && (current.rules() == null || places != null);
    health.follow(snapshot().active());
  }

  private void publishDraft(PoolView view) {
    SnapshotBuilder next = new SnapshotBuilder(view, discovered(view), stored());
    Places known = placesOf(view);
    Places trial = known == null ? null : known.copy();
    List<Seat> proposed = review(trial, view, next, snapshot());
    Map<String, Long> joined = new HashMap<>();
    if (view.settings().slowStart() != null && trial != null) {
      joined.putAll(slowStarts.among(joinedOf(proposed), clock.millis()));
    } else if (view.settings().slowStart() != null) {
      joined.putAll(slowStarts.times(stored(), clock.millis()));
      newcomers(view).forEach(id -> joined.put(id, clock.millis()));
    }
    show(
        view,
        next,
        trial,
        proposed,
        states.expect(next.membership(), joined, view.settings().health().hasCheck()),
        snapshot());
  }

  /** Until all is known, backends are placed by their ids. */
  private @Nullable Places placesOf(PoolView view) {
    if (view.rules() == null || storedClaims == null || edits == null || !hasDiscovered(view)) {
      return null;
    }
    return places != null ? places : new Places(storedClaims);
  }

  private List<Seat> review(
      @Nullable Places table, PoolView view, SnapshotBuilder next, Snapshot last) {
    return table == null
        ? List.of()
        : table.review(
            next.sightings(last), isSourceUp(), requireNonNull(view.rules()), clock.millis());
  }

  private Map<String, Long> joinTimes(List<Seat> seated) {
    return places == null
        ? slowStarts.times(stored(), clock.millis())
        : slowStarts.among(joinedOf(seated), clock.millis());
  }

  private static Map<String, Long> joinedOf(List<Seat> seated) {
    return seated.stream()
        .filter(seat -> seat.claim().joined() != Backend.ESTABLISHED)
        .collect(Collectors.toMap(Seat::backend, seat -> seat.claim().joined()));
  }

  /** The backends that a view would give keys to, if any stay for them to take keys from. */
  private List<String> newcomers(PoolView view) {
    List<String> ids = membership(view, stored()).activeMembers().stream().map(Member::id).toList();
    List<String> added = ids.stream().filter(id -> !snapshot().ownsKeys(id)).toList();
    return loaded && added.size() < ids.size() ? added : List.of();
  }

  /** Gives a view its next snapshot. {@code last} is the one that keys move from. */
  private void show(
      PoolView view,
      SnapshotBuilder next,
      @Nullable Places table,
      List<Seat> seated,
      List<Backend> backends,
      Snapshot last) {
    Seating seating =
        table == null
            ? Seating.byId(backends)
            : Seating.of(seated, backends, health, view.scheme.algorithm() == Algorithm.SLOTS);
    Snapshot usual = next.build(seating, backends, last, loaded, clock.millis());
    // A draft shares the health of the backends that are members already.
    List<Backend> own =
        backends.stream()
            .filter(backend -> view == current || last.find(backend.id()) == null)
            .toList();
    // Down before the snapshot shows and up only after, or a backend could skip its slow start.
    own.stream()
        .filter(backend -> !next.isReady(backend.spec()))
        .forEach(backend -> backend.health().setReady(false));
    view.show(
        usual, next.withLastResort(usual, seating, table == null ? id -> id : table::lastPlaceOf));
    own.stream()
        .filter(backend -> next.isReady(backend.spec()))
        .forEach(backend -> backend.health().setReady(true));
  }
}
