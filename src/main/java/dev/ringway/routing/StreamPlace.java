package dev.ringway.routing;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Compares where an open stream is with where its key's next request would go. */
public final class StreamPlace {
  private final List<Router> fallenBackFrom;
  private Router router;
  private final byte @Nullable [] key;
  private final Backend backend;
  private final @Nullable CompletableFuture<Affinity.@Nullable Pin> pin;

  private final Detour detour;
  private final long answersOfPassedOver;

  /** The home that the stream was rightly sent past, as it would be again if it reconnected. */
  private @Nullable Backend passedOver;

  /** How long the reason holds for which a stream did not go to its home. */
  enum Detour {
    NONE,
    UNTIL_IT_ANSWERS,
    LASTING
  }

  StreamPlace(
      Router router,
      List<Router> fallenBackFrom,
      byte @Nullable [] key,
      Backend backend,
      @Nullable CompletableFuture<Affinity.@Nullable Pin> pin,
      Detour detour) {
    this.router = router;
    this.fallenBackFrom = fallenBackFrom;
    this.key = key;
    this.backend = backend;
    this.pin = pin;
    this.detour = detour;
    this.passedOver =
        detour != Detour.NONE && key != null ? homeOf(key, router.view().serving()) : null;
    this.answersOfPassedOver = passedOver == null ? 0 : passedOver.traffic().answers();
  }

  public boolean hasMoved() {
    router = router.latest();
    Snapshot snapshot = router.view().serving();
    Backend member = snapshot.find(backend.id());
    if (member == null
        || !member.url().equals(backend.url())
        || fallenBackFrom.stream().anyMatch(earlier -> earlier.latest().hasBackendUp())) {
      return true;
    }
    if (key == null) {
      return (!member.health().isUp() || !snapshot.ownsKeys(member.id())) && router.isServing();
    }
    Backend home = homeOf(key, snapshot);
    if (home == null) {
      return router.isServing();
    }
    if (passedOver != null && hasDetourEnded(passedOver, home)) {
      passedOver = null;
    }
    return !home.id().equals(backend.id())
        && (passedOver == null || !snapshot.ownsKeys(member.id()) || !member.health().keepsKeys());
  }

  private boolean hasDetourEnded(Backend avoided, Backend home) {
    return !avoided.id().equals(home.id())
        || (detour == Detour.UNTIL_IT_ANSWERS && home.traffic().answers() != answersOfPassedOver);
  }

  private @Nullable Backend homeOf(byte[] of, Snapshot snapshot) {
    if (pin != null && !pin.isDone()) {
      return backend;
    }
    Affinity.Pin held = pin == null ? null : pin.join();
    Affinity.Target pinnedTo = held == null ? null : held.current();
    List<Backend> homes =
        new KeyPlace(
                router,
                snapshot,
                snapshot.placement().hash(of),
                router.pool().assignments().of(of),
                pinnedTo)
            .homes();
    return homes.stream()
        .filter(home -> home.id().equals(backend.id()))
        .findFirst()
        .orElse(homes.isEmpty() ? null : homes.get(0));
  }
}
