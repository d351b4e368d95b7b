package dev.ringway.routing;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Compares where an open stream is with where its key's next request would go. Changes nothing. */
public final class StreamPlace {
  private final Router router;
  private final List<Router> fallenBackFrom;
  private final byte @Nullable [] key;
  private final Backend backend;
  private final Affinity.@Nullable Pin pin;

  /** The home that the stream was rightly sent past, as it would be again if it reconnected. */
  private final @Nullable String passedOver;

  StreamPlace(
      Router router,
      List<Router> fallenBackFrom,
      byte @Nullable [] key,
      Backend backend,
      Affinity.@Nullable Pin pin,
      boolean detoured) {
    this.router = router;
    this.fallenBackFrom = fallenBackFrom;
    this.key = key;
    this.backend = backend;
    this.pin = pin;
    this.passedOver = detoured && key != null ? homeOf(key, router.pool().snapshot()) : null;
  }

  public boolean hasMoved() {
    Snapshot snapshot = router.pool().snapshot();
    Backend member = snapshot.find(backend.id());
    if (member == null
        || !member.url().equals(backend.url())
        || fallenBackFrom.stream().anyMatch(Router::hasBackendUp)) {
      return true;
    }
    boolean down = key == null ? !member.health().isUp() : !member.health().keepsKeys();
    if (down) {
      return router.isServing();
    }
    if (key == null) {
      return !member.spec().isActive() && router.isServing();
    }
    String home = homeOf(key, snapshot);
    if (home == null) {
      return router.isServing();
    }
    return !home.equals(backend.id()) && (!home.equals(passedOver) || !member.spec().isActive());
  }

  private @Nullable String homeOf(byte[] of, Snapshot snapshot) {
    String pinnedTo = pin == null ? null : pin.current();
    Backend pinned = pinnedTo == null ? null : snapshot.find(pinnedTo);
    if (pinned != null && pinned.health().keepsKeys()) {
      return pinnedTo;
    }
    Backend home =
        snapshot.active().isEmpty()
            ? null
            : new Walk(router, snapshot, snapshot.placement().hash(of), true, List.of()).home();
    return home == null ? null : home.id();
  }
}
