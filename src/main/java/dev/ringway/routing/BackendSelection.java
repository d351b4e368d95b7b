package dev.ringway.routing;

import dev.ringway.api.Routed;
import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.AssignmentTable;
import dev.ringway.http.Failure;
import dev.ringway.key.Key;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Which backend each attempt of one request goes to: its pin, its owner, or a later candidate. */
final class BackendSelection {
  private final Router router;
  private final byte @Nullable [] key;

  private boolean issuerIsGone;
  private boolean hasWaitedInVain;
  private Routed.Reason why = Routed.Reason.NO_KEY;
  private List<String> tried = List.of();
  private List<String> avoided = List.of();
  private @Nullable CompletableFuture<Affinity.@Nullable Pin> pin;
  private byte @Nullable [] learnedKey;
  private @Nullable CompletableFuture<Affinity.@Nullable Pin> learnedPin;
  private @Nullable Backend previousOwner;
  private Failure refusal = Failure.EMPTY_POOL;
  private StreamPlace.Detour detour = StreamPlace.Detour.NONE;

  /** A backend that was let through for a new pin, perhaps as a trial. Set before the pin is. */
  private @Nullable String admitted;

  BackendSelection(Router router, @Nullable Key sent) {
    this.router = router;
    this.key = sent == null ? null : sent.bytes();
  }

  /** Whether a failure may take the request elsewhere. One without a key has no place to keep. */
  boolean failsOver() {
    return key == null || (router.view().settings().failsOver() && (issuerIsGone || !isIssued()));
  }

  private boolean isIssued() {
    Affinity.Pin held = heldPin();
    return held != null && held.target().issued();
  }

  /**
   * Nothing listens where the backend was. Another must now tell the client that its session is
   * lost.
   */
  void noteBackendGone() {
    issuerIsGone = true;
  }

  /** Passes over these backends, as long as another is usable. */
  void avoid(List<String> ids) {
    avoided = failsOver() ? ids : List.of();
  }

  /** The backends that were avoided or have failed. */
  List<String> passed() {
    return Lists.joined(avoided, tried);
  }

  void exclude(Backend failed, boolean wouldFailAgain) {
    tried = Lists.with(tried, failed.id());
    if (detour != StreamPlace.Detour.LASTING) {
      detour = wouldFailAgain ? StreamPlace.Detour.LASTING : StreamPlace.Detour.UNTIL_IT_ANSWERS;
    }
  }

  /**
   * Forgets the backends that have failed, and the pin, since the pool may have changed meanwhile.
   */
  void beginAgain(boolean last) {
    tried = List.of();
    admitted = null;
    hasWaitedInVain = last;
    release(pin);
    pin = null;
  }

  private boolean triesDownBackends() {
    return hasWaitedInVain ? router.triesDownBackendsAtLast() : router.triesDownBackends();
  }

  boolean hasAnotherUp(Backend current) {
    return router.hasBackendUpBesides(Lists.with(tried, current.id()));
  }

  /** Returns what to wait for before {@link #next}, if anything. */
  @Nullable CompletableFuture<?> findPin() {
    Affinity affinity = router.affinity();
    byte[] pinned = key;
    if (affinity == null || pinned == null || isAssigned(pinned)) {
      return null;
    }
    pin = affinity.acquire(pinned, () -> unpinnedChoice(pinned));
    return pin.isDone() ? null : pin;
  }

  /** Such a key neither makes a pin nor keeps one alive, which would hold up a drain. */
  private boolean isAssigned(byte[] of) {
    Assignment assignment = router.pool().assignments().of(of);
    Snapshot snapshot = router.view().serving();
    return assignment != null
        && !new KeyPlace(router, snapshot, snapshot.placement().hash(of), assignment, null)
            .assignedHomes()
            .isEmpty();
  }

  private @Nullable String unpinnedChoice(byte[] pinned) {
    Snapshot snapshot = router.view().serving();
    if (snapshot.active().isEmpty()) {
      return null;
    }
    Backend choice =
        new CandidateSearch(router, snapshot, snapshot.placement().hash(pinned), true, List.of())
            .choose(false, triesDownBackends());
    admitted = choice == null ? null : choice.id();
    return admitted;
  }

  /**
   * Counts the request as in flight on the backend. Null means that {@link #refusal} says why not.
   */
  @Nullable Backend next() {
    Snapshot snapshot = router.view().serving();
    long hash =
        key == null ? ThreadLocalRandom.current().nextLong() : snapshot.placement().hash(key);
    AssignmentTable.Entry entry = key == null ? null : router.pool().assignments().find(key);
    Assignment assignment = entry == null ? null : entry.now();
    previousOwner = key == null ? null : Groups.previousOwner(router, snapshot, key, entry);
    if (!avoided.isEmpty() && failsOver() && !snapshot.active().isEmpty()) {
      Backend other =
          key == null
              ? new CandidateSearch(router, snapshot, hash, false, passed()).choose(true, false)
              : new KeyPlace(router, snapshot, hash, assignment, null).take(passed(), null, false);
      if (other != null) {
        detour = StreamPlace.Detour.LASTING;
        why = Routed.Reason.RETRY;
        countReroute(Reroute.RETRY);
        return other;
      }
      avoided = List.of();
    }
    if (key == null) {
      refusal =
          snapshot.active().isEmpty() || snapshot.active().get(0).isHeld()
              ? router.refusalWhileAllAreDown()
              : Failure.OVERLOADED;
      return snapshot.active().isEmpty()
          ? null
          : new CandidateSearch(router, snapshot, hash, false, tried)
              .choose(true, triesDownBackends());
    }
    Affinity.Pin held = heldPin();
    KeyPlace place =
        new KeyPlace(router, snapshot, hash, assignment, held == null ? null : held.target());
    Backend chosen = place.take(tried, admitted, triesDownBackends());
    Reroute reason = place.reroute();
    refusal = place.refusal();
    why = chosen == null ? why : place.reasonFor(chosen);
    if (chosen != null && reason != null) {
      detour = place.passedOverForLoad() ? StreamPlace.Detour.LASTING : detour;
      countReroute(reason);
    }
    return chosen;
  }

  /** Later attempts count as retries, whatever they pass over. */
  private void countReroute(Reroute reason) {
    if (tried.isEmpty()) {
      router.reroutes(reason).increment();
    }
  }

  Routed.Reason reason() {
    return why;
  }

  Failure refusal() {
    return refusal;
  }

  @Nullable Backend previousOwner() {
    return previousOwner;
  }

  private Affinity.@Nullable Pin heldPin() {
    return pin == null ? null : pin.join();
  }

  /** Pins a key that {@code issuer} has just issued. Returns what to wait for, if anything. */
  @Nullable CompletableFuture<?> learn(byte[] id, Backend issuer) {
    Affinity affinity = router.affinity();
    if (affinity == null || Arrays.equals(id, key)) {
      return null;
    }
    learnedKey = id;
    learnedPin = affinity.learn(id, issuer.id());
    return learnedPin.isDone() ? null : learnedPin;
  }

  /** A stream that opens a session stays with that session. */
  StreamPlace placeOn(Backend backend, List<Router> fallenBackFrom) {
    return learnedKey == null
        ? new StreamPlace(router, fallenBackFrom, key, backend, pin, detour)
        : new StreamPlace(
            router, fallenBackFrom, learnedKey, backend, learnedPin, StreamPlace.Detour.NONE);
  }

  /** The key's session is over. */
  void endPin() {
    Affinity.Pin held = heldPin();
    if (held != null) {
      held.end();
    }
  }

  void releasePins() {
    release(pin);
    release(learnedPin);
  }

  private static void release(@Nullable CompletableFuture<Affinity.@Nullable Pin> pin) {
    if (pin != null) {
      pin.thenAccept(
          held -> {
            if (held != null) {
              held.release();
            }
          });
    }
  }
}
