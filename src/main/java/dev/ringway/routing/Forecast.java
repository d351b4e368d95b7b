package dev.ringway.routing;

import dev.ringway.api.Routed;
import dev.ringway.http.Inbound;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Where a request is expected to go, by its head and what this replica knows. It neither blocks nor
 * counts.
 */
public record Forecast(Backend backend, Routed.Reason reason) {
  /** Null if no backend of the pool would take it. */
  public static @Nullable Forecast of(Router router, Inbound request) {
    Snapshot snapshot = router.view().serving();
    byte[] key = router.keyInHead(request);
    if (key == null) {
      Backend drawn =
          snapshot.active().isEmpty()
              ? null
              : new CandidateSearch(
                      router, snapshot, ThreadLocalRandom.current().nextLong(), false, List.of())
                  .preview(router.triesDownBackends());
      return drawn == null ? null : new Forecast(drawn, Routed.Reason.NO_KEY);
    }
    Affinity affinity = router.affinity();
    KeyPlace place =
        new KeyPlace(
            router,
            snapshot,
            snapshot.placement().hash(key),
            router.pool().assignments().of(key),
            affinity == null ? null : affinity.peekHere(key));
    Backend found = place.preview();
    return found == null ? null : new Forecast(found, place.reasonFor(found));
  }
}
