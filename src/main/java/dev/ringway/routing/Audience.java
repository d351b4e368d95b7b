package dev.ringway.routing;

import dev.ringway.http.Inbound;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The backends that may hold a copy of what a broadcast names. They come in rounds, since a cache
 * that was purged before the peer that it fills from could get the old object back.
 */
public final class Audience implements AutoCloseable {
  /** For each pool, on one replica. */
  private static final int MOST_UNDER_WAY = 256;

  /**
   * A backend that gets the broadcast.
   *
   * @param departed whether it is no member any more, and may well have been stopped
   */
  public record Recipient(Router router, Backend backend, boolean departed) {}

  private final Router router;
  private final List<List<Recipient>> rounds =
      List.of(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());

  private Audience(Router router) {
    this.router = router;
  }

  static @Nullable Audience of(Router router, Inbound request) {
    if (router.broadcastsInFlight().incrementAndGet() > MOST_UNDER_WAY) {
      router.broadcastsInFlight().decrementAndGet();
      return null;
    }
    Audience audience = new Audience(router);
    for (Router next = router; next != null; next = next.fallback()) {
      if (next.broadcasts(request)) {
        audience.add(next, request);
      }
    }
    return audience;
  }

  /**
   * First those that are filled from, then the others, and last the newcomers that fill from any.
   */
  private void add(Router from, Inbound request) {
    Snapshot snapshot = from.view().snapshot();
    byte[] key = from.keyInHead(request);
    Backend source =
        key == null
            ? null
            : Groups.previousOwner(from, snapshot, key, from.pool().assignments().find(key));
    Map<String, Backend> former = snapshot.previousOwners(from.clock());
    for (Backend backend : former.values()) {
      if (snapshot.find(backend.id()) == null) {
        rounds.get(0).add(new Recipient(from, backend, true));
      }
    }
    for (Backend backend : snapshot.backends()) {
      boolean first =
          !backend.spec().isActive() || (source != null && source.id().equals(backend.id()));
      int round = first ? 0 : former.containsKey(backend.id()) ? 1 : 2;
      rounds.get(round).add(new Recipient(from, backend, false));
    }
  }

  public List<List<Recipient>> rounds() {
    return rounds;
  }

  @Override
  public void close() {
    router.broadcastsInFlight().decrementAndGet();
  }
}
