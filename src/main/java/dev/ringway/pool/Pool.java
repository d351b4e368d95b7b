package dev.ringway.pool;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A named set of backends. Writers take turns on its lock and publish an immutable {@link
 * Snapshot}; requests only read that.
 */
public final class Pool {
  private static final Logger log = LoggerFactory.getLogger(Pool.class);

  private final String name;
  private final PoolSettings settings;
  private final Scheme scheme;
  private final Clock clock;
  private final Membership configured;
  private final PoolHealth health;
  private final BackendStates states;
  private final SlowStartTimes slowStarts;
  private final Map<String, Long> missingSince = new HashMap<>();

  private @Nullable Edits edits;
  private @Nullable Map<String, Discovered> discovered;
  private Runnable unsharedChange = () -> {};
  private volatile Snapshot snapshot;
  private volatile Snapshot serving;
  private volatile boolean loaded;

  Pool(String name, PoolSettings settings, Clock clock) {
    this.name = name;
    this.settings = settings;
    this.scheme = settings.scheme();
    this.clock = clock;
    this.configured = Membership.of(settings.backends(), BackendSpec.Source.CONFIG);
    this.health = new PoolHealth(name, settings, clock);
    this.states = new BackendStates(health, clock);
    this.slowStarts = new SlowStartTimes(settings.slowStart());
    this.discovered = settings.discovery() == null ? Map.of() : null;
    configured.check(scheme);
    this.snapshot =
        new Snapshot(
            scheme,
            0,
            configured,
            scheme.place(configured.activeMembers()),
            states.attach(configured, Map.of()),
            List.of());
    this.serving = snapshot;
    health.follow(snapshot.active());
  }

  public String name() {
    return name;
  }

  public PoolSettings settings() {
    return settings;
  }

  public PoolHealth health() {
    return health;
  }

  public Snapshot snapshot() {
    return snapshot;
  }

  /**
   * What requests are routed by. It differs from the snapshot while no backend is ready: pods that
   * are terminating and still serve then own keys too.
   */
  public Snapshot serving() {
    return serving;
  }

  /** Whether the stored edits and the first discovery have arrived. */
  public boolean isLoaded() {
    return loaded;
  }

  /** The counters of removed backends that a scrape may not have read yet. */
  public Map<String, Traffic> recentlyRemoved() {
    return states.recentlyRemoved();
  }

  /** Replaces what discovery found. It may take a while, so never call it on an event loop. */
  public synchronized void discover(Collection<Discovered> found) {
    Map<String, Discovered> next = new HashMap<>();
    found.forEach(backend -> next.put(backend.spec().id(), backend));
    if (next.equals(discovered)) {
      return;
    }
    boolean joined = slowStarts.notice(next, discovered == null, clock.millis());
    discovered = next;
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

  /** Throws an IllegalArgumentException if the pool could not be placed under these edits. */
  synchronized void check(Edits stored) {
    membership(stored).check(scheme);
  }

  synchronized Edits edited(Edits current, UnaryOperator<Membership> change, long now) {
    if (discovered == null) {
      throw new RefusedException(
          RefusedException.Reason.CONFLICT,
          "This replica has not finished its first discovery; try again shortly");
    }
    Membership before = membership(current);
    Membership after = change.apply(before);
    after.check(scheme);
    return slowStarts.stamp(current.record(base(), before, after, now), before, after, now);
  }

  synchronized Edits cleared(Edits current, long now) {
    check(current.cleared());
    return slowStarts.stamp(current.cleared(), membership(current), base(), now);
  }

  /** Returns the edits with this replica's join times, and without overrides of the long gone. */
  synchronized Edits tidied(Edits current, long now) {
    DiscoverySettings discovery = settings.discovery();
    if (discovery == null || discovered == null) {
      return current;
    }
    Membership base = base();
    Set<String> missing = new HashSet<>();
    current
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
    return slowStarts.share(current.without(missing), now);
  }

  /** Lets go of what has outlived its window. */
  synchronized void expire() {
    states.expire();
    long now = clock.millis();
    boolean rampsOver =
        snapshot.lastJoin() != Backend.ESTABLISHED
            && slowStarts.times(requireNonNullElse(edits, Edits.NONE), now).isEmpty();
    if (rampsOver || snapshot.history().stream().anyMatch(previous -> previous.until() <= now)) {
      publish();
    }
  }

  private Membership base() {
    Map<String, BackendSpec> base = new HashMap<>();
    if (discovered != null) {
      discovered.forEach((id, backend) -> base.put(id, backend.spec()));
    }
    base.putAll(configured.asMap());
    return new Membership(base);
  }

  private Membership membership(Edits stored) {
    return membership(stored, base());
  }

  private Membership membership(Edits stored, Membership base) {
    Membership edited = stored.over(base);
    return scheme.algorithm() == Algorithm.SLOTS ? edited : edited.withoutSlots();
  }

  private void publish() {
    Edits stored = requireNonNullElse(edits, Edits.NONE);
    Membership membership = membership(stored);
    try {
      membership.check(scheme);
    } catch (IllegalArgumentException refused) {
      log.error("Pool {} keeps its last membership: {}", name, refused.getMessage());
      return;
    }
    Snapshot last = snapshot;
    List<Member> members = membership.activeMembers();
    boolean moved = !Set.copyOf(members).equals(Set.copyOf(last.placement().members()));
    Placement placement = moved ? scheme.place(members, last.placement()) : last.placement();
    long now = clock.millis();
    List<Backend> backends = states.attach(membership, slowStarts.times(stored, now));
    // Down before the snapshot shows and up only after, or a backend could skip its slow start.
    backends.stream()
        .filter(backend -> !isReady(backend.spec()))
        .forEach(backend -> backend.health().setReady(false));
    List<PreviousPlacement> history =
        PreviousPlacement.next(last, moved && loaded ? historyWindow() : null, now);
    snapshot = new Snapshot(scheme, stored.revision(), membership, placement, backends, history);
    serving = withLastResort(snapshot, stored);
    backends.stream()
        .filter(backend -> isReady(backend.spec()))
        .forEach(backend -> backend.health().setReady(true));
    loaded = edits != null && discovered != null;
    health.follow(snapshot.active());
  }

  private Snapshot withLastResort(Snapshot usual, Edits stored) {
    if (usual.active().stream().anyMatch(backend -> !health.failsOver || isReady(backend.spec()))) {
      return usual;
    }
    Map<String, BackendSpec> base = new HashMap<>(base().asMap());
    base.replaceAll(
        (id, spec) ->
            spec.source() == BackendSpec.Source.DISCOVERY && isReady(spec)
                ? spec.activated()
                : spec);
    // What the admin has drained stays so.
    Membership wider = membership(stored, new Membership(base));
    if (wider.activeMembers().size() == usual.active().size()) {
      return usual;
    }
    try {
      Placement placement = scheme.place(wider.activeMembers(), serving.placement());
      return new Snapshot(scheme, usual.revision(), wider, placement, usual.backends(), List.of());
    } catch (IllegalArgumentException tooMany) {
      return usual;
    }
  }

  /** Under slow start the last keys move at the ramp's end, and their window begins only then. */
  private @Nullable Duration historyWindow() {
    Duration window = settings.previousOwnerWindow();
    return window == null
        ? null
        : window.plus(requireNonNullElse(settings.slowStart(), Duration.ZERO));
  }

  private boolean isReady(BackendSpec spec) {
    Discovered found =
        discovered == null || spec.source() != BackendSpec.Source.DISCOVERY
            ? null
            : discovered.get(spec.id());
    return found == null || found.ready();
  }
}
