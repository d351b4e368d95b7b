package dev.ringway.reload;

import dev.ringway.testing.NameServer;
import dev.ringway.testing.TestBackend;
import java.util.List;

/** The settings files of bench/reload. */
final class BenchmarkSettings {
  static final List<String> VARIED_PATHS = List.of("/kept/", "/filtered/", "/passing/");

  private static final String ROUTES = "spring.cloud.gateway.server.webflux.routes:\n";
  private static final String HEALTH = "health: {path: /up, interval: 500ms, timeout: 10s}";
  private static final List<String> ALGORITHMS = List.of("ring", "rendezvous");
  private static final List<String> FEATURES =
      List.of(
          HEALTH,
          "affinity: {idle: 1m}",
          "health: {type: tcp, timeout: 10s}, slow-start: 1s",
          "previous-owner-window: 1s, load-bound: 1.5",
          "affinity: {idle: 2m}, " + HEALTH);
  private static final List<String> FILTERS =
      List.of(
          "'AddRequestHeader=Edition,NUMBER'",
          "StripPrefix=1, 'AddResponseHeader=Edition,NUMBER'",
          "Retry=2",
          "'RewritePath=/filtered/,/NUMBER/'",
          "CircuitBreaker=shared",
          "{name: RequestRateLimiter, args: {redis-rate-limiter.replenishRate: 1000,"
              + " redis-rate-limiter.burstCapacity: 1000}}",
          "");

  private final String discovery;
  private final List<String> memberships;

  BenchmarkSettings(NameServer names, TestBackend a, TestBackend b, TestBackend c) {
    names.set("backends.test", NameServer.address("127.0.0.1", 1));
    discovery =
        "discovery.dns: {name: backends.test, port: %d, servers: ['%s']}"
            .formatted(a.port(), names.endpoint());
    memberships =
        List.of(Reloadable.listOf(a, b), Reloadable.listOf(a, b, c), Reloadable.listOf(b, c));
  }

  /**
   * One pool stays and changes. The others, and some routes, are named after {@code number}, so
   * that whatever is kept by name piles up. {@code shape} chooses all else.
   */
  String varied(int number, int shape) {
    String backends = "backends: " + pick(memberships, shape);
    StringBuilder text = new StringBuilder();
    text.append(
        pool("kept", "algorithm: " + pick(ALGORITHMS, shape), backends, pick(FEATURES, shape)));
    text.append(
        pool("passing" + number, shape % 2 == 0 ? discovery : backends, pick(FEATURES, shape + 1)));
    if (shape % 3 == 1) {
      text.append(pool("unrouted" + number, discovery, HEALTH));
    }
    String filters = pick(FILTERS, shape).replace("NUMBER", "" + number);
    return text.append(ROUTES)
        .append(route("id: kept, ", "kept", "kept", ""))
        .append(route(shape % 2 == 0 ? "" : "id: f" + number + ", ", "kept", "filtered", filters))
        .append(route(shape % 4 < 2 ? "" : "id: passing, ", "passing" + number, "passing", ""))
        .toString();
  }

  /** From one {@code number} to the next, every pool gets other backends. */
  String many(int pools, int number) {
    StringBuilder text = new StringBuilder();
    StringBuilder routes = new StringBuilder(ROUTES);
    for (int i = 0; i < pools; i++) {
      text.append(pool("p" + i, "backends: " + pick(memberships, number + i)));
      routes.append(route("id: p" + i + ", ", "p" + i, "p" + i, ""));
    }
    return text.append(routes).toString();
  }

  private static String pick(List<String> choices, int index) {
    return choices.get(index % choices.size());
  }

  private static String pool(String name, String... settings) {
    return "ringway.pools.%s: {%s}\n".formatted(name, String.join(", ", settings));
  }

  private static String route(String id, String pool, String path, String filters) {
    return "- {%suri: 'ring://%s', predicates: ['Path=/%s/**'], filters: [%s]}\n"
        .formatted(id, pool, path, filters);
  }
}
