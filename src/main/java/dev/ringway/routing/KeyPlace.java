package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.api.Routed;
import dev.ringway.assignments.Assignment;
import dev.ringway.config.PoolSettings;
import dev.ringway.http.Failure;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.pool.Snapshot;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one function that says where a key is: by its assignment, with its pin, or else by the
 * placement, and then as health and load allow. Requests, explanations and moved streams all ask
 * it.
 */
final class KeyPlace {

  private enum Purpose {
    /** Takes any trial, and counts the request as in flight. */
    REQUEST,
    /** What one more request would get. It changes nothing. */
    PREVIEW,
    /** Where the key belongs, whatever the load. It changes nothing. */
    HOME
  }

  private final Router router;
  private final Snapshot snapshot;
  private final long hash;
  private final @Nullable Assignment assignment;
  private final Affinity.@Nullable Target pin;
  private @Nullable String admitted;
  private boolean triesDown;
  private boolean byPin;
  private boolean byOwner;
  private Routed.@Nullable Reason byGroup;
  private boolean passedOverForLoad;
  private @Nullable Reroute reroute;
  private Failure refusal = Failure.OVERLOADED;

  KeyPlace(
      Router router,
      Snapshot snapshot,
      long hash,
      @Nullable Assignment assignment,
      Affinity.@Nullable Target pin) {
    this.assignment = assignment;
    this.router = router;
    this.snapshot = snapshot;
    this.hash = hash;
    this.pin = pin;
  }

  /**
   * Null means that {@link #refusal} says why there is none.
   *
   * @param letThrough a backend that has just been admitted for a new pin, perhaps as a trial
   */
  @Nullable Backend take(List<String> tried, @Nullable String letThrough, boolean evenIfDown) {
    triesDown = evenIfDown;
    admitted = letThrough;
    return find(Purpose.REQUEST, tried);
  }

  @Nullable Backend preview() {
    return find(Purpose.PREVIEW, List.of());
  }

  /** Where the key belongs, whatever the load. More than one if it is spread. */
  List<Backend> homes() {
    List<Backend> homes = assignedHomes();
    int subset = router.view().settings().subset();
    homes =
        homes.isEmpty() && subset > 1
            ? keeping(Groups.first(router, snapshot, hash, subset))
            : homes;
    Backend only = homes.isEmpty() ? byPinOrPlacement(Purpose.HOME, List.of()) : null;
    return only == null ? homes : List.of(only);
  }

  /** Empty unless an assignment decides. */
  List<Backend> assignedHomes() {
    return assignment == null ? List.of() : keeping(Groups.of(router, snapshot, hash, assignment));
  }

  private static List<Backend> keeping(List<Backend> group) {
    return group.stream().filter(backend -> backend.health().keepsKeys()).toList();
  }

  /** Null unless an assignment or the subset decided. */
  Routed.@Nullable Reason byGroup() {
    return byGroup;
  }

  boolean isByPin() {
    return byPin;
  }

  /** Why the owner was passed over, if for a pin, its health or its load. */
  @Nullable Reroute reroute() {
    return reroute;
  }

  /** Why the key is with this backend, which is the one that was found. */
  Routed.Reason reasonFor(Backend found) {
    if (byGroup != null) {
      return byGroup;
    }
    if (reroute == null) {
      return byPin || byOwner || snapshot.owner(hash).id().equals(found.id())
          ? Routed.Reason.OWNER
          : snapshot.owner(hash).health().isUp()
              ? Routed.Reason.SLOW_START
              : Routed.Reason.UNHEALTHY;
    }
    return switch (reroute) {
      case ASSIGNMENT -> Routed.Reason.ASSIGNMENT;
      case AFFINITY -> Routed.Reason.AFFINITY;
      case UNHEALTHY -> Routed.Reason.UNHEALTHY;
      case LOAD -> Routed.Reason.LOAD;
      case RETRY -> Routed.Reason.RETRY;
      case FALLBACK -> Routed.Reason.FALLBACK;
    };
  }

  boolean passedOverForLoad() {
    return passedOverForLoad;
  }

  Failure refusal() {
    return refusal;
  }

  private @Nullable Backend find(Purpose purpose, List<String> tried) {
    PoolSettings settings = router.view().settings();
    List<Backend> assigned =
        assignment == null ? List.of() : Groups.of(router, snapshot, hash, assignment);
    if (!assigned.isEmpty()) {
      // As with a pin, load does not take a key from backends that the operator has named.
      Double bound =
          (requireNonNull(assignment).places().isEmpty() || assignment.isAutomatic())
                  && settings.failsOver()
              ? settings.loadBound()
              : null;
      Backend chosen = among(assigned, bound, purpose, tried, Routed.Reason.ASSIGNMENT);
      if (chosen != null || (passedOverForLoad && bound == null)) {
        return chosen;
      }
      if (!settings.failsOver()) {
        refusal = Failure.OWNER_DOWN;
        return null;
      }
    }
    if (settings.subset() > 1) {
      Backend chosen =
          among(
              Groups.first(router, snapshot, hash, settings.subset()),
              settings.loadBound(),
              purpose,
              tried,
              Routed.Reason.SUBSET);
      if (chosen != null || (passedOverForLoad && settings.loadBound() == null)) {
        return chosen;
      }
    }
    return byPinOrPlacement(purpose, tried);
  }

  private @Nullable Backend among(
      List<Backend> group,
      @Nullable Double bound,
      Purpose purpose,
      List<String> tried,
      Routed.Reason why) {
    CandidateSearch search = new CandidateSearch(router, snapshot, hash, true, tried);
    Backend chosen = search.chooseAmong(group, bound, purpose == Purpose.REQUEST);
    passedOverForLoad = chosen == null && search.passedOverForLoad();
    byGroup = chosen == null ? null : why;
    reroute = byGroup == Routed.Reason.ASSIGNMENT ? Reroute.ASSIGNMENT : null;
    return chosen;
  }

  private @Nullable Backend byPinOrPlacement(Purpose purpose, List<String> tried) {
    Backend pinned = pin == null || !tried.isEmpty() ? null : snapshot.find(pin.backend());
    boolean regardless = pin != null && (pin.issued() || pin.backend().equals(admitted));
    if (pinned != null && (regardless || pinned.keepsPins())) {
      if (regardless || serves(pinned, purpose)) {
        byPin = true;
        boolean owns =
            !snapshot.active().isEmpty() && snapshot.owner(hash).id().equals(pinned.id());
        reroute = owns ? null : Reroute.AFFINITY;
        return ifRoom(pinned, purpose);
      }
      if (!router.view().settings().failsOver()) {
        refusal = Failure.OWNER_DOWN;
        return null;
      }
    }
    if (snapshot.active().isEmpty()) {
      refusal = Failure.EMPTY_POOL;
      return null;
    }
    return byPlacement(purpose, tried);
  }

  private static boolean serves(Backend pinned, Purpose purpose) {
    Health health = pinned.health();
    return health.takesPinnedKeys()
        || switch (purpose) {
          case REQUEST -> health.admit();
          case PREVIEW -> health.wouldAdmit();
          case HOME -> health.keepsKeys();
        };
  }

  private @Nullable Backend byPlacement(Purpose purpose, List<String> tried) {
    if (tried.isEmpty() && router.view().settings().loadBound() == null) {
      Backend owner = snapshot.owner(hash);
      if (owner.joinedAt() == Backend.ESTABLISHED && owner.health().isUp()) {
        byOwner = true;
        return ifRoom(owner, purpose);
      }
    }
    CandidateSearch search = new CandidateSearch(router, snapshot, hash, true, tried);
    Backend chosen =
        switch (purpose) {
          case REQUEST -> search.choose(true, triesDown);
          case PREVIEW -> search.preview(router.triesDownBackends());
          case HOME -> search.home();
        };
    reroute = search.reason();
    passedOverForLoad = search.passedOverForLoad();
    if (chosen == null && reroute == Reroute.UNHEALTHY && !router.view().settings().failsOver()) {
      refusal = Failure.OWNER_DOWN;
    } else if (chosen == null && !router.hasBackendUp()) {
      refusal = router.refusalWhileAllAreDown();
    }
    return chosen;
  }

  private @Nullable Backend ifRoom(Backend backend, Purpose purpose) {
    int maxWaiting = router.settings().limits().waitingPerBackend();
    boolean room =
        switch (purpose) {
          case REQUEST -> backend.traffic().tryStart(Integer.MAX_VALUE, maxWaiting);
          case PREVIEW -> backend.traffic().waiting() < maxWaiting;
          case HOME -> true;
        };
    return room ? backend : null;
  }
}
