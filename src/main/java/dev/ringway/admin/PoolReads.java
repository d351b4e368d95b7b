package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.edition.Editions;
import dev.ringway.key.HotKeys;
import dev.ringway.placement.Algorithm;
import dev.ringway.pool.Backend;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Health;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Affinity;
import dev.ringway.text.Text;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.http.HttpStatus;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The calls that show pools and backends, and the JSON of both. */
final class PoolReads {
  private static final Duration DRAIN_POLL = Duration.ofMillis(200);
  private static final Duration LONGEST_WAIT = Duration.ofHours(24);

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

  Reply backend(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Snapshot snapshot = pool.snapshot();
    return Reply.ok(describe(pool, snapshot, call.id())).at(snapshot);
  }

  /** Answers as soon as the backend is safe to stop, and holds no thread meanwhile. */
  Mono<Reply> awaitDrained(AdminCall call) {
    Pool pool = pools.get(call.pool());
    long deadline = System.nanoTime() + timeout(call.parameter("timeout", "30s")).toNanos();
    return Mono.fromCallable(() -> drainedOrNull(pool, call.id(), deadline))
        .repeatWhenEmpty(polls -> polls.delayElements(DRAIN_POLL, Schedulers.boundedElastic()));
  }

  private @Nullable Reply drainedOrNull(Pool pool, String id, long deadline) {
    Snapshot snapshot = pool.snapshot();
    ObjectNode backend = describe(pool, snapshot, id);
    if (!backend.has("drained")) {
      throw new Problem(
          HttpStatus.CONFLICT,
          "Backend "
              + Text.quote(id)
              + " is active; first PATCH it with {\"state\": \"draining\"}");
    }
    if (backend.get("drained").asBoolean()) {
      return Reply.ok(backend).at(snapshot);
    }
    if (System.nanoTime() - deadline >= 0) {
      throw new Problem(
          HttpStatus.GATEWAY_TIMEOUT,
          "Backend "
              + Text.quote(id)
              + " is not drained yet: "
              + (backend.get("pins").asLong() + backend.get("inFlight").asLong() == 0
                  ? "Redis or another replica has not confirmed it"
                  : "pins is "
                      + backend.get("pins")
                      + " and inFlight is "
                      + backend.get("inFlight")));
    }
    return null;
  }

  private static Duration timeout(String text) {
    Duration timeout;
    try {
      timeout = DurationStyle.detectAndParse(text, ChronoUnit.SECONDS);
    } catch (IllegalArgumentException unreadable) {
      timeout = null;
    }
    if (timeout == null || timeout.isNegative() || timeout.compareTo(LONGEST_WAIT) > 0) {
      throw Check.refusal("timeout", text, "a duration of up to 24h, such as 30s");
    }
    return timeout;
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
      keys.addObject()
          .put("key", hot.shown())
          .put("masked", !hot.shown().equals(new String(key, UTF_8)))
          .put("backend", owner)
          .put("share", hot.share());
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
    snapshot.backends().forEach(backend -> backends.add(describe(pool, snapshot, backend, census)));
    return json;
  }

  ObjectNode describe(Pool pool, Snapshot snapshot, String id) {
    Backend backend = requireNonNull(snapshot.find(snapshot.membership().get(id).id()));
    return describe(pool, snapshot, backend, census(pool, List.of(backend)));
  }

  /** Counting pins may ask Redis, so it is done only where a count is shown. */
  private Affinity.Census census(Pool pool, List<Backend> shown) {
    return shown.stream().allMatch(backend -> backend.spec().isActive())
        ? Affinity.Census.NONE
        : editions.routerOf(pool).census();
  }

  private static ObjectNode describe(
      Pool pool, Snapshot snapshot, Backend backend, Affinity.Census census) {
    BackendSpec spec = backend.spec();
    int inFlight = backend.traffic().inFlight();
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
            .put("inFlight", inFlight);
    if (down != null) {
      json.putObject("down")
          .put("cause", Text.nameOf(down.cause()))
          .put("detail", down.cause().detail())
          .put("since", down.since().toString());
    }
    if (snapshot.scheme().algorithm() == Algorithm.SLOTS) {
      json.put("slots", spec.slots().toString());
    }
    if (!spec.isActive()) {
      long pins = census.pins().getOrDefault(spec.id(), 0L);
      boolean lastResort = pool.view().serving().ownsKeys(spec.id());
      json.put("pins", pins)
          .put("drained", pins == 0 && inFlight == 0 && census.complete() && !lastResort);
    }
    return json;
  }
}
