package dev.ringway.routing;

import dev.ringway.config.PoolSettings;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One pass along a key's candidates, to the first that should take the request.
 *
 * <p>Slow start gives each key a fixed moment in the window at which a new backend takes it. A key
 * that still waits for one new backend also passes over any other that had not taken it before the
 * first joined. So with overlapping ramps too, a key moves once.
 */
final class CandidateSearch {
  private static final int WEIGHTED_DRAWS = 8;
  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

  /** Keeps 1.1 * 10, which is 11.000000000000002, from rounding up to 12. */
  private static final double ROUNDING_ERROR = 1e-9;

  private final Router router;
  private final Snapshot snapshot;
  private final long hash;
  private final boolean keyed;
  private final List<String> tried;
  private final long window;
  private @Nullable Reroute reason;
  private boolean passedOverForLoad;
  private boolean previewing;
  private double servingWeight = Double.NaN;

  /** Without a key, {@code hash} is random and the candidates go by weight or by load. */
  CandidateSearch(Router router, Snapshot snapshot, long hash, boolean keyed, List<String> tried) {
    this.router = router;
    this.snapshot = snapshot;
    this.hash = hash;
    this.keyed = keyed;
    this.tried = tried;
    Duration slowStart = router.view().settings().slowStart();
    this.window = slowStart == null ? 0 : slowStart.toMillis();
  }

  /** Why the owner was passed over, if for its health or load. */
  @Nullable Reroute reason() {
    return reason;
  }

  /** Whether any candidate was passed over for its load, the owner or a later one. */
  boolean passedOverForLoad() {
    return passedOverForLoad;
  }

  /**
   * Returns the backend, or null if all were tried, or the right one has too many waiting or is
   * down in a pool that does not fail over.
   *
   * @param reserve whether to count the request as in flight there
   * @param evenIfDown whether to return the first candidate when all are down
   */
  @Nullable Backend choose(boolean reserve, boolean evenIfDown) {
    PoolSettings settings = router.view().settings();
    if (keyed && !settings.failsOver()) {
      return chooseHome(reserve);
    }
    long now = now();
    long cutoff = now;
    Backend standby = null;
    for (PrimitiveIterator.OfInt candidates = candidates(); candidates.hasNext(); ) {
      Backend backend = snapshot.active().get(candidates.nextInt());
      if (tried.contains(backend.id())) {
        continue;
      }
      if (backend.isHeld()) {
        passOver(Reroute.UNHEALTHY);
        continue;
      }
      if (takesKeyAt(backend) > cutoff) {
        cutoff = Math.min(cutoff, backend.joinedAt());
      } else if (!admits(backend)) {
        passOver(Reroute.UNHEALTHY);
      } else if (takeWithinBound(backend, settings.loadBound(), now, reserve)) {
        return backend;
      } else if (settings.loadBound() == null && keyed) {
        return null;
      } else {
        passedOverForLoad = true;
        passOver(Reroute.LOAD);
      }
      if (standby == null || isBetterStandby(backend, standby, settings.loadBound() != null)) {
        standby = backend;
      }
    }
    if (standby == null || !standby.health().isUp()) {
      // All are down, so the request goes where it would if none were.
      reason = null;
      standby = evenIfDown ? standby : null;
    }
    return standby != null && take(standby, Integer.MAX_VALUE, reserve) ? standby : null;
  }

  /**
   * What {@link #choose} would return for one more request. It takes no trial and counts nothing.
   */
  @Nullable Backend preview(boolean evenIfDown) {
    previewing = true;
    return choose(false, evenIfDown);
  }

  /** The key's first candidates, without those whose slow start has yet to take it. */
  List<Backend> first(int count) {
    List<Backend> first = new ArrayList<>();
    for (PrimitiveIterator.OfInt candidates = candidates();
        first.size() < count && candidates.hasNext(); ) {
      Backend backend = snapshot.active().get(candidates.nextInt());
      if (!waitsFor(backend)) {
        first.add(backend);
      }
    }
    return first;
  }

  /**
   * The least busy of a group that can take the request, or null. Then {@link #passedOverForLoad}
   * tells whether any was usable.
   *
   * @param reserve false for a preview
   */
  @Nullable Backend chooseAmong(List<Backend> group, @Nullable Double bound, boolean reserve) {
    previewing = !reserve;
    for (LeastBusy order = new LeastBusy(group); order.hasNext(); ) {
      Backend backend = group.get(order.nextInt());
      if (!tried.contains(backend.id()) && !backend.isHeld() && admits(backend)) {
        if (takeWithinBound(backend, bound, now(), reserve)) {
          return backend;
        }
        passedOverForLoad = true;
      }
    }
    return null;
  }

  private boolean admits(Backend backend) {
    return previewing ? backend.health().wouldAdmit() : backend.health().admit();
  }

  /** Whether a backend in its slow start has yet to take the key. */
  boolean waitsFor(Backend backend) {
    return takesKeyAt(backend) > now();
  }

  /** Load is no reason to go elsewhere either, since a backend that hangs looks loaded. */
  private @Nullable Backend chooseHome(boolean reserve) {
    Backend home = home();
    if (home == null || tried.contains(home.id())) {
      return null;
    }
    if (!admits(home)) {
      reason = Reroute.UNHEALTHY;
      return null;
    }
    return take(home, Integer.MAX_VALUE, reserve) ? home : null;
  }

  /** Where the key belongs now, whatever the load. It takes no trial and counts nothing. */
  @Nullable Backend home() {
    long cutoff = now();
    Backend ramping = null;
    for (PrimitiveIterator.OfInt candidates = candidates(); candidates.hasNext(); ) {
      Backend backend = snapshot.active().get(candidates.nextInt());
      if (takesKeyAt(backend) > cutoff) {
        cutoff = Math.min(cutoff, backend.joinedAt());
        ramping = ramping == null && backend.health().keepsKeys() ? backend : ramping;
      } else if (backend.health().keepsKeys()) {
        return backend;
      }
    }
    return ramping;
  }

  private long now() {
    return snapshot.lastJoin() == Backend.ESTABLISHED ? 0 : router.clock().millis();
  }

  private void passOver(Reroute cause) {
    if (reason == null && keyed) {
      reason = cause;
    }
  }

  private boolean take(Backend backend, int limit, boolean reserve) {
    int maxWaiting = router.settings().limits().waitingPerBackend();
    return reserve
        ? backend.traffic().tryStart(limit, maxWaiting)
        : backend.traffic().inFlight() < limit
            && (!previewing || backend.traffic().waiting() < maxWaiting);
  }

  /**
   * A share is of the weight that serves: backends that are down or still ramping leave theirs to
   * the others. Adding that up takes a pass over the pool, so the lower limit is tried first.
   */
  private boolean takeWithinBound(
      Backend backend, @Nullable Double bound, long now, boolean reserve) {
    if (bound == null) {
      return take(backend, Integer.MAX_VALUE, reserve);
    }
    if (take(backend, loadLimit(backend, bound, snapshot.totalWeight()), reserve)) {
      return true;
    }
    if (Double.isNaN(servingWeight)) {
      servingWeight = 0;
      for (Backend each : snapshot.active()) {
        servingWeight += servingWeight(each, now);
      }
    }
    double withAllOfItsOwn = servingWeight - servingWeight(backend, now) + backend.spec().weight();
    return take(backend, loadLimit(backend, bound, withAllOfItsOwn), reserve);
  }

  private int loadLimit(Backend backend, double bound, double poolWeight) {
    int inFlight = router.boundedInFlight().get() + (previewing ? 1 : 0);
    double fairLoad = inFlight * (backend.spec().weight() / poolWeight);
    return Math.max(
        router.view().settings().loadFloor(), (int) Math.ceil(bound * fairLoad - ROUNDING_ERROR));
  }

  private double servingWeight(Backend backend, long now) {
    double ramped =
        backend.joinedAt() == Backend.ESTABLISHED
            ? 1
            : Math.max(0, Math.min(1, (double) (now - backend.joinedAt()) / window));
    return backend.health().isUp() ? ramped * backend.spec().weight() : 0;
  }

  private long takesKeyAt(Backend backend) {
    if (backend.joinedAt() == Backend.ESTABLISHED) {
      return Backend.ESTABLISHED;
    }
    // Mixed, so that the moment has nothing to do with the key's place on the ring.
    long mixed = (hash ^ (hash >>> 32)) * GOLDEN_RATIO;
    return backend.joinedAt() + 1 + (long) ((mixed >>> 11) * 0x1p-53 * (window - 1));
  }

  private static boolean isBetterStandby(Backend backend, Backend standby, boolean byLoad) {
    if (!backend.health().isUp() || !standby.health().isUp()) {
      return backend.health().isUp();
    }
    return byLoad
        && (long) backend.traffic().inFlight() * standby.spec().weight()
            < (long) standby.traffic().inFlight() * backend.spec().weight();
  }

  private PrimitiveIterator.OfInt candidates() {
    if (keyed) {
      return snapshot.placement().candidates(hash);
    }
    if (router.view().settings().missingKey().goesByLoad()) {
      return new LeastBusy(snapshot.active());
    }
    // Some draws by weight, then everyone in turn, so that the walk ends and misses nobody.
    ThreadLocalRandom random = ThreadLocalRandom.current();
    int size = snapshot.active().size();
    int start = random.nextInt(size);
    return IntStream.range(-WEIGHTED_DRAWS, size)
        .map(
            i ->
                i < 0
                    ? snapshot.indexAtWeight(random.nextInt(snapshot.totalWeight()))
                    : (start + i) % size)
        .iterator();
  }
}
