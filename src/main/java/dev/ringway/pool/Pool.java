package dev.ringway.pool;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import java.time.Clock;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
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

  private final String name;
  private final Clock clock;
  private final PoolHealth health;
  private final BackendStates states;
  private final SlowStartTimes slowStarts;
  private final Map<String, Long> missingSince = new HashMap<>();
  private final Map<Source, Map<String, Discovered>> findings = new HashMap<>();
  private @Nullable Edits edits;
  private Runnable unsharedChange = () -> {};

  /** The view that a reload has proposed. It is kept up to date, and changes nothing. */
  private @Nullable PoolView draft;

  private volatile PoolView current;
  private volatile boolean loaded;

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

  /** Whether the stored edits and the first discovery have arrived. */
  public boolean isLoaded() {
    return loaded;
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
    boolean first = findings.put(source, next) == null;
    boolean joined = inUse && slowStarts.notice(next, current.configured, first, clock.millis());
    publish();
    if (joined) {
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

  /** Throws an IllegalArgumentException if the view could not be placed under these edits. */
  synchronized void check(PoolView view, Edits stored) {
    membership(view, stored).check(view.scheme);
  }

  synchronized Edits edited(Edits stored, UnaryOperator<Membership> change, long now) {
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

  /** Returns the edits with this replica's join times, and without overrides of the long gone. */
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
    return slowStarts.share(stored.without(missing), now);
  }

  /** Lets go of what has outlived its window. */
  synchronized void expire() {
    states.expire();
    long now = clock.millis();
    boolean rampsOver =
        snapshot().lastJoin() != Backend.ESTABLISHED && slowStarts.times(stored(), now).isEmpty();
    if (rampsOver || snapshot().history().stream().anyMatch(previous -> previous.until() <= now)) {
      publish();
    }
  }

  private Edits stored() {
    return requireNonNullElse(edits, Edits.NONE);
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
    Membership membership = membership(current, stored());
    try {
      membership.check(current.scheme);
    } catch (IllegalArgumentException refused) {
      log.error("Pool {} keeps its last membership: {}", name, refused.getMessage());
      return;
    }
    show(
        current,
        membership,
        states.attach(membership, slowStarts.times(stored(), clock.millis())),
        last);
    loaded = edits != null && hasDiscovered(current);
    health.follow(snapshot().active());
  }

  private void publishDraft(PoolView view) {
    Membership membership = membership(view, stored());
    membership.check(view.scheme);
    Map<String, Long> joined = new HashMap<>();
    if (view.settings().slowStart() != null) {
      joined.putAll(slowStarts.times(stored(), clock.millis()));
      newcomers(view).forEach(id -> joined.put(id, clock.millis()));
    }
    show(
        view,
        membership,
        states.expect(membership, joined, view.settings().health().hasCheck()),
        snapshot());
  }

  /** The backends that a view would give keys to, if any stay for them to take keys from. */
  private List<String> newcomers(PoolView view) {
    List<String> ids = membership(view, stored()).activeMembers().stream().map(Member::id).toList();
    List<String> added = ids.stream().filter(id -> !snapshot().ownsKeys(id)).toList();
    return loaded && added.size() < ids.size() ? added : List.of();
  }

  /** Gives a view its next snapshot. {@code last} is the one that keys move from. */
  private void show(PoolView view, Membership membership, List<Backend> backends, Snapshot last) {
    List<Member> members = membership.activeMembers();
    boolean moved = !last.places(view.scheme, members);
    Placement placement =
        !moved
            ? last.placement()
            : view.snapshot().places(view.scheme, members)
                ? view.snapshot().placement()
                : view.scheme.place(members, last.placement());
    List<PreviousPlacement> history =
        view.historyWindow() == null
            ? List.of()
            : PreviousPlacement.next(
                last, moved && loaded ? view.historyWindow() : null, clock.millis());
    Snapshot next =
        new Snapshot(view.scheme, stored().revision(), membership, placement, backends, history);
    // A draft shares the health of the backends that are members already.
    List<Backend> own =
        backends.stream()
            .filter(backend -> view == current || last.find(backend.id()) == null)
            .toList();
    // Down before the snapshot shows and up only after, or a backend could skip its slow start.
    own.stream()
        .filter(backend -> !isReady(view, backend.spec()))
        .forEach(backend -> backend.health().setReady(false));
    view.show(next, withLastResort(view, next));
    own.stream()
        .filter(backend -> isReady(view, backend.spec()))
        .forEach(backend -> backend.health().setReady(true));
  }

  private Snapshot withLastResort(PoolView view, Snapshot usual) {
    if (usual.active().stream()
        .anyMatch(backend -> !view.settings().failsOver() || isReady(view, backend.spec()))) {
      return usual;
    }
    Map<String, BackendSpec> base = new HashMap<>(base(view).asMap());
    base.replaceAll(
        (id, spec) ->
            spec.source() == BackendSpec.Source.DISCOVERY && isReady(view, spec)
                ? spec.activated()
                : spec);
    // What the admin has drained stays so.
    Membership wider = view.edited(new Membership(base), stored());
    if (wider.activeMembers().size() == usual.active().size()) {
      return usual;
    }
    try {
      Placement placement = view.scheme.place(wider.activeMembers(), view.serving().placement());
      return new Snapshot(
          view.scheme, usual.revision(), wider, placement, usual.backends(), List.of());
    } catch (IllegalArgumentException tooMany) {
      return usual;
    }
  }

  private boolean isReady(PoolView view, BackendSpec spec) {
    Discovered found =
        spec.source() == BackendSpec.Source.DISCOVERY ? discovered(view).get(spec.id()) : null;
    return found == null || found.ready();
  }
}
