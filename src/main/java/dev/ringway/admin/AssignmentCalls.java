package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.KeyName;
import dev.ringway.balancing.Assigner;
import dev.ringway.balancing.Plan;
import dev.ringway.balancing.Rebalancer;
import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.edition.Editions;
import dev.ringway.key.HotKeys;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.StoreException;
import dev.ringway.routing.Router;
import dev.ringway.text.Text;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.springframework.http.HttpStatus;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The calls that make exceptions to the placement. */
final class AssignmentCalls {
  private static final Pattern MASK = Pattern.compile("secret:[0-9a-f]{12}");

  private final Pools pools;
  private final Editions editions;
  private final Assigner assigner;
  private final Rebalancer rebalancer;

  AssignmentCalls(Pools pools, Editions editions, Assigner assigner, Rebalancer rebalancer) {
    this.pools = pools;
    this.editions = editions;
    this.assigner = assigner;
    this.rebalancer = rebalancer;
  }

  Reply list(AdminCall call) {
    Pool pool = pools.get(call.pool());
    return Reply.ok(
        Map.of(
            "assignments",
            pool.assignments().book().assignments().stream()
                .map(each -> describe(each, pool.snapshot()))
                .toList()));
  }

  Reply assign(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    Fields body = call.body(List.of("key", "backends", "spread"));
    String key = body.text("key");
    if (key == null || key.isEmpty()) {
      throw Check.refusal("key", null, "a key such as alice");
    }
    List<String> backends =
        body.has("backends")
            ? body.texts("backends").stream().map(String::strip).distinct().toList()
            : List.of();
    if (backends.isEmpty() != body.has("spread")) {
      throw new IllegalArgumentException(
          "The body has "
              + (body.has("spread") ? "both backends and" : "neither backends nor")
              + " spread; expected one of them");
    }
    int spread = body.number("spread", 0);
    int width = Math.max(spread, backends.size());
    Check.that(
        width >= 1 && width <= PoolSettings.MOST_SPREAD,
        body.has("spread") ? "spread" : "The number of backends",
        width,
        "from 1 to " + PoolSettings.MOST_SPREAD);
    return Reply.ok(
        describe(
            assigner.assign(call.caller(), pool, nameOf(key, pool), backends, spread),
            pool.snapshot()));
  }

  /** A key may also be given as this API shows it, since nobody can read a masked one. */
  private KeyName nameOf(String given, Pool pool) {
    Router router = editions.routerOf(pool);
    for (HotKeys.Hot hot : router.hotKeys()) {
      if (hot.shown().equals(given)) {
        byte[] key = hot.bytes().getBytes(ISO_8859_1);
        return KeyName.of(key, !given.equals(new String(key, UTF_8)));
      }
    }
    for (Assignment earlier : pool.assignments().book().assignments()) {
      if (earlier.key().text() == null && earlier.shownKey().equals(given)) {
        return earlier.key();
      }
    }
    if (MASK.matcher(given).matches()) {
      throw new Problem(
          HttpStatus.CONFLICT,
          "No assignment, and no hot key of this replica, is shown as "
              + given
              + ". Ask the replica that showed it, or send the key itself");
    }
    byte[] key = given.getBytes(UTF_8);
    return KeyName.of(key, router.mayBeCredential(key));
  }

  Reply remove(AdminCall call) throws StoreException {
    assigner.remove(call.caller(), pools.get(call.pool()), call.id());
    return new Reply(HttpStatus.NO_CONTENT, new byte[0]);
  }

  Reply rebalance(AdminCall call) throws StoreException {
    Pool pool = pools.get(call.pool());
    Fields body = call.optionalBody(List.of("apply", "target", "maxSpread"));
    PoolSettings.Rebalance usual =
        requireNonNullElse(pool.settings().rebalance(), PoolSettings.Rebalance.USUAL);
    String target =
        requireNonNullElse(body.text("target"), Double.toString(usual.target())).strip();
    Check.that(
        target.matches("[0-9]{1,4}(\\.[0-9]{1,20})?"),
        "target",
        target,
        "a number above 1, such as 1.1");
    PoolSettings.Rebalance rules =
        new PoolSettings.Rebalance(
            usual.interval(),
            Double.parseDouble(target),
            body.number("maxSpread", usual.maxSpread()));
    Plan plan = rebalancer.rebalance(call.caller(), pool, rules, body.flag("apply"));

    Snapshot snapshot = pool.snapshot();
    ObjectNode json =
        Reply.object()
            .put("applied", body.flag("apply"))
            .put("detail", plan.detail())
            .put("target", rules.target())
            .put("moved", plan.moved())
            .put("requests", plan.requests())
            .put("replicas", plan.replicas());
    ArrayNode moves = json.putArray("moves");
    for (Plan.Move move : plan.moves()) {
      ObjectNode each =
          keyOf(move.assignment(), moves.addObject())
              .put("share", move.share())
              .put("dropped", move.dropped());
      addBackends(each.putArray("from"), move.from(), snapshot);
      addBackends(each.putArray("to"), move.to(), snapshot);
    }
    addLoads(json.putObject("before"), plan.before(), snapshot);
    addLoads(json.putObject("after"), plan.after(), snapshot);
    return Reply.ok(json);
  }

  static ObjectNode describe(Assignment assignment, Snapshot snapshot) {
    ObjectNode json = keyOf(assignment, Reply.object().put("id", assignment.id()));
    addBackends(json.putArray("backends"), assignment.places(), snapshot);
    return json.put(
            "spread", assignment.places().isEmpty() ? Integer.valueOf(assignment.spread()) : null)
        .put("source", Text.nameOf(assignment.source()));
  }

  private static ObjectNode keyOf(Assignment assignment, ObjectNode json) {
    return json.put("key", assignment.shownKey()).put("masked", assignment.key().whole() == null);
  }

  private static void addBackends(ArrayNode json, List<String> places, Snapshot snapshot) {
    places.forEach(place -> json.add(Assigner.backendAt(snapshot, place)));
  }

  private static void addLoads(ObjectNode json, Map<String, Double> loads, Snapshot snapshot) {
    loads.forEach((place, load) -> json.put(Assigner.backendAt(snapshot, place), load));
  }
}
