package dev.ringway.admin;

import dev.ringway.placement.Algorithm;
import dev.ringway.pool.Backend;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Health;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Affinity;
import dev.ringway.text.Text;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** A backend as the admin API shows it. */
final class BackendViews {
  private BackendViews() {}

  static @Nullable Backend memberOrRemoved(Pool pool, String id) {
    Backend member = pool.snapshot().find(id);
    return member != null ? member : pool.recentlyRemoved(id);
  }

  /**
   * Whether it has nothing left and gets nothing new, as far as this replica and the census know.
   */
  static boolean isDrained(Pool pool, Backend backend, Affinity.Census census) {
    Snapshot serving = pool.view().serving();
    Backend member = serving.find(backend.id());
    Backend seated = serving.seated(backend.id());
    return (member == null || !member.spec().isActive())
        && (seated == null || seated.isHeld())
        && backend.traffic().inFlight() == 0
        && pinsOf(backend, member != null, census) == 0
        && census.complete();
  }

  private static long pinsOf(Backend backend, boolean member, Affinity.Census census) {
    return member ? census.pins().getOrDefault(backend.id(), 0L) : 0;
  }

  static ObjectNode describe(
      Pool pool, Snapshot snapshot, Backend backend, Affinity.Census census) {
    return backend.spec().isActive() && !backend.isHeld()
        ? describe(pool, snapshot, backend)
        : describeLeaving(pool, snapshot, backend, census);
  }

  /** For one that is draining, or has gone. */
  static ObjectNode describeLeaving(
      Pool pool, Snapshot snapshot, Backend backend, Affinity.Census census) {
    return describe(pool, snapshot, backend)
        .put("state", Text.nameOf(BackendSpec.State.DRAINING))
        .put("pins", pinsOf(backend, snapshot.find(backend.id()) != null, census))
        .put("drained", isDrained(pool, backend, census));
  }

  private static ObjectNode describe(Pool pool, Snapshot snapshot, Backend backend) {
    BackendSpec spec = backend.spec();
    Health.Down down = backend.health().down();
    ObjectNode json =
        Reply.object()
            .put("id", spec.id())
            .put("url", spec.url().toString())
            .put("weight", spec.weight())
            .put("state", Text.nameOf(spec.state()))
            .put("source", Text.nameOf(spec.source()))
            .put("healthy", down == null)
            .put("share", snapshot.share(spec.id()))
            .put("hits", backend.traffic().hits())
            .put("inFlight", backend.traffic().inFlight());
    if (down != null) {
      json.putObject("down")
          .put("cause", Text.nameOf(down.cause()))
          .put("detail", down.cause().detail())
          .put("since", down.since().toString());
    }
    if (snapshot.scheme().algorithm() == Algorithm.SLOTS) {
      json.put("slots", spec.slots().toString());
    }
    if (pool.settings().replacement() != null) {
      Backend seated = snapshot.seated(spec.id());
      json.put("place", snapshot.placeOf(spec.id())).put("held", seated != null && seated.isHeld());
    }
    return json;
  }
}
