package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.Check;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Placement;
import dev.ringway.placement.RingHash;
import dev.ringway.placement.Scheme;
import dev.ringway.placement.Slots;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Membership;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import java.util.List;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.concurrent.Callable;
import org.springframework.http.HttpStatus;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The calls that ask where keys are, or would be. Health, load and affinity play no part. */
final class PlacementCalls implements AutoCloseable {
  private static final int MAX_KEYS = 100_000;
  private static final int MAX_ARCS = 16_384;

  private final Pools pools;

  // One thread, so that however many plans are asked for they take one core and one ring's memory.
  private final Scheduler heavyWork = Schedulers.newBoundedElastic(1, 32, "ringway-plan", 60, true);

  PlacementCalls(Pools pools) {
    this.pools = pools;
  }

  Reply owner(AdminCall call) {
    Snapshot snapshot = pools.get(call.pool()).snapshot();
    byte[] key = call.parameter("key");
    if (key == null || key.length == 0) {
      throw Check.refusal("key", null, "a query such as ?key=alice");
    }
    return Reply.ok(ownerOf(key, snapshot)).at(snapshot);
  }

  static ObjectNode ownerOf(byte[] key, Snapshot snapshot) {
    Placement placement = placementOf(snapshot);
    long hash = placement.hash(key);
    PrimitiveIterator.OfInt candidates = placement.candidates(hash);
    ObjectNode json =
        Reply.object()
            .put("key", new String(key, UTF_8))
            .put("backend", snapshot.active().get(candidates.nextInt()).id());
    ArrayNode fallbacks = json.putArray("fallbacks");
    candidates.forEachRemaining((int index) -> fallbacks.add(snapshot.active().get(index).id()));
    json.put("position", placement.position(hash));
    if (snapshot.scheme().algorithm() == Algorithm.SLOTS) {
      json.put("slot", Slots.of(key));
    }
    return json;
  }

  Mono<Reply> owners(AdminCall call) {
    return heavy(
        () -> {
          Snapshot snapshot = pools.get(call.pool()).snapshot();
          List<String> keys = call.body(List.of("keys")).texts("keys");
          Check.that(
              keys.size() <= MAX_KEYS, "The number of keys", keys.size(), "at most " + MAX_KEYS);
          Check.that(
              !keys.contains(""),
              "keys[" + keys.indexOf("") + "]",
              null,
              "a key that is not empty");
          Placement placement = placementOf(snapshot);
          List<String> owners =
              keys.stream()
                  .map(key -> snapshot.owner(placement.hash(key.getBytes(UTF_8))).id())
                  .toList();
          return Reply.ok(Map.of("owners", owners)).at(snapshot);
        });
  }

  Reply arcs(AdminCall call) {
    Snapshot snapshot = pools.get(call.pool()).snapshot();
    String limit = call.parameter("limit", "720");
    Check.that(
        limit.matches("[1-9][0-9]{0,4}") && Integer.parseInt(limit) <= MAX_ARCS,
        "limit",
        limit,
        "a whole number from 1 to " + MAX_ARCS);
    ObjectNode json = Reply.object();
    ArrayNode arcs = json.putArray("arcs");
    for (var arc : snapshot.placement().arcs(Integer.parseInt(limit))) {
      arcs.addObject()
          .put("start", arc.start())
          .put("end", arc.end())
          .put("backend", snapshot.active().get(arc.member()).id());
    }
    return Reply.ok(json).at(snapshot);
  }

  Mono<Reply> plan(AdminCall call) {
    return heavy(
        () -> {
          Snapshot snapshot = pools.get(call.pool()).snapshot();
          Fields body = call.body(List.of("backends", "algorithm", "ring", "maglev"));
          Scheme scheme = proposedScheme(snapshot.scheme(), body);
          Membership proposed =
              body.has("backends")
                  ? Membership.of(body.backends(), BackendSpec.Source.ADMIN)
                  : snapshot.membership();
          if (scheme.algorithm() != Algorithm.SLOTS
              && snapshot.scheme().algorithm() == Algorithm.SLOTS) {
            proposed = proposed.withoutSlots();
          }
          proposed.check(scheme);
          return Reply.ok(PlacedPlan.of(snapshot, scheme, proposed)).at(snapshot);
        });
  }

  private static Scheme proposedScheme(Scheme current, Fields body) {
    String named = body.text("algorithm");
    Algorithm algorithm =
        named == null ? current.algorithm() : Check.oneOf("algorithm", named, Algorithm.class);
    Check.that(
        !body.has("ring") || algorithm == Algorithm.RING,
        "algorithm",
        algorithm,
        "ring, because ring is given");
    Check.that(
        !body.has("maglev") || algorithm == Algorithm.MAGLEV,
        "algorithm",
        algorithm,
        "maglev, because maglev is given");
    Fields ring = body.object("ring", List.of("points", "hash", "point-label"));
    String hash = ring.text("hash");
    return new Scheme(
        algorithm,
        ring.number("points", current.points()),
        hash == null ? current.hash() : Check.oneOf("hash", hash, RingHash.class),
        requireNonNullElse(ring.text("point-label"), current.pointLabel()),
        body.object("maglev", List.of("table-size")).number("table-size", current.tableSize()));
  }

  private static Placement placementOf(Snapshot snapshot) {
    if (snapshot.active().isEmpty()) {
      throw new Problem(
          HttpStatus.CONFLICT, "The pool has no active backend, so no key has an owner");
    }
    return snapshot.placement();
  }

  private Mono<Reply> heavy(Callable<Reply> work) {
    return Mono.fromCallable(work).subscribeOn(heavyWork);
  }

  @Override
  public void close() {
    heavyWork.dispose();
  }
}
