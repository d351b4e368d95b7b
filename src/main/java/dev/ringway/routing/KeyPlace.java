package dev.ringway.routing;

import dev.ringway.api.Routed;
import dev.ringway.http.Failure;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.pool.Snapshot;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one function that says where a key is: with its pin, or else by the placement, and then as
 * health and load allow. Requests, explanations and moved streams all ask it.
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
  private final Affinity.@Nullable Target pin;
  private @Nullable String admitted;
  private boolean triesDown;
  private boolean byPin;
  private boolean byOwner;
  private boolean passedOverForLoad;
  private @Nullable Reroute reroute;
  private Failure refusal = Failure.OVERLOADED;

  KeyPlace(Router router, Snapshot snapshot, long hash, Affinity.@Nullable Target pin) {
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

  @Nullable Backend home() {
    return find(Purpose.HOME, List.of());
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
    if (reroute == null) {
      return byPin || byOwner || snapshot.owner(hash).id().equals(found.id())
          ? Routed.Reason.OWNER
          : snapshot.owner(hash).health().isUp()
              ? Routed.Reason.SLOW_START
              : Routed.Reason.UNHEALTHY;
    }
    return switch (reroute) {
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
