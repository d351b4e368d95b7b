package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringway.assignments.Assignment;
import dev.ringway.edition.Editions;
import dev.ringway.key.HotKeys;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.Source;
import dev.ringway.routing.Affinity;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The calls that show pools and backends. */
final class PoolReads {

  private final Pools pools;
  private final Editions editions;

  PoolReads(Pools pools, Editions editions) {
    this.pools = pools;
    this.editions = editions;
  }

  Reply pools() {
    return Reply.ok(
        Map.of(
            "pools", pools.all().stream().map(pool -> describe(pool, pool.snapshot())).toList()));
  }

  Reply pool(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Snapshot snapshot = pool.snapshot();
    return Reply.ok(describe(pool, snapshot)).at(snapshot);
  }

  Reply backends(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Snapshot snapshot = pool.snapshot();
    return Reply.ok(describe(pool, snapshot).retain("backends")).at(snapshot);
  }

  Reply backend(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Snapshot snapshot = pool.snapshot();
    return Reply.ok(describe(pool, snapshot, call.id())).at(snapshot);
  }

  Reply hotKeys(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Snapshot snapshot = pool.snapshot();
    ObjectNode json = Reply.object();
    ArrayNode keys = json.putArray("keys");
    for (HotKeys.Hot hot : editions.routerOf(pool).hotKeys()) {
      byte[] key = hot.bytes().getBytes(ISO_8859_1);
      String owner =
          snapshot.active().isEmpty() ? null : snapshot.owner(snapshot.placement().hash(key)).id();
      Assignment assignment = pool.assignments().of(key);
      keys.addObject()
          .put("key", hot.shown())
          .put("masked", !hot.shown().equals(new String(key, UTF_8)))
          .put("backend", owner)
          .put("share", hot.share())
          .set(
              "assignment",
              assignment == null ? null : AssignmentCalls.describe(assignment, snapshot));
    }
    return Reply.ok(json);
  }

  ObjectNode describe(Pool pool, Snapshot snapshot) {
    ObjectNode json =
        Reply.object()
            .put("name", pool.name())
            .put("algorithm", snapshot.scheme().algorithm().toString())
            .put("revision", snapshot.revision())
            .put("fingerprint", String.format("%013x", snapshot.fingerprint()));
    Affinity.Census census = census(pool, snapshot.backends());
    ArrayNode backends = json.putArray("backends");
    Stream.concat(
            snapshot.backends().stream(),
            snapshot.active().stream().filter(backend -> snapshot.find(backend.id()) == null))
        .sorted(Comparator.comparing(Backend::id))
        .forEach(backend -> backends.add(BackendViews.describe(pool, snapshot, backend, census)));
    Source source = pool.view().source();
    if (source != null) {
      String failure = pool.discoveryFailure();
      json.putObject("discovery")
          .put("source", source.settings().describe())
          .put("up", failure == null)
          .put("detail", failure);
    }
    return json;
  }

  ObjectNode describe(Pool pool, Snapshot snapshot, String id) {
    Backend backend =
        snapshot.find(id) == null && snapshot.ownsKeys(id)
            ? requireNonNull(snapshot.seated(id))
            : requireNonNull(snapshot.find(snapshot.membership().get(id).id()));
    return BackendViews.describe(pool, snapshot, backend, census(pool, List.of(backend)));
  }

  /** Counting pins may ask Redis, so it is done only where a count is shown. */
  private Affinity.Census census(Pool pool, List<Backend> shown) {
    return shown.stream().allMatch(backend -> backend.spec().isActive())
        ? Affinity.Census.NONE
        : editions.routerOf(pool).census();
  }
}
