package dev.ringway.key;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** The ConsistentHash filter on {@code ring://} routes. */
class RouteKeyTest {
  private static final String POOL = "/admin/pools/users";

  @AutoClose private static final TestBackend A = new TestBackend("a");
  @AutoClose private static final TestBackend B = new TestBackend("b");
  @AutoClose private static final TestBackend C = new TestBackend("c");
  @AutoClose private static Gateway gateway;
  @TempDir static Path folder;

  private static final String SETTINGS =
      """
      ringway.pools:
        users: {}
        pinned.affinity.idle: 1h
        empty.fallback-pool: users
      spring.cloud.gateway.server.webflux.routes:
        - {id: short, uri: "ring://users", predicates: [Path=/t/**], filters: ["ConsistentHash=header:X-Tenant, segment:2"]}
        - {id: empty, uri: "ring://empty", predicates: [Path=/e/**], filters: ["ConsistentHash=query:u"]}
        - {id: pinned, uri: "ring://pinned", predicates: [Path=/p/**], filters: ["ConsistentHash=segment:2"]}
        - {id: plain, uri: "ring://pinned", predicates: [Path=/plain]}
        - id: long
          uri: ring://users
          predicates: ["Path=/l/{name}"]
          filters:
            - name: ConsistentHash
              args:
                key:
                  - cookie:u
                  - {from: ["variable:name", "query:n"], separator: "-", match: "^x(.{1,20})$", lower-case: true}
        - id: limited
          uri: ring://users
          predicates: [Path=/limited]
          filters:
            - ConsistentHash=query:u
            - {name: RequestRateLimiter, args: {bucket4j-rate-limiter: {capacity: 1, refillTokens: 1, refillPeriod: 1h}}}
      """;

  @BeforeAll
  static void start() throws IOException {
    gateway =
        Gateway.start(
            "spring.config.import=file:"
                + Files.writeString(folder.resolve("keys.yaml"), SETTINGS));
    gateway.use("users", A, B, C);
  }

  @Test
  void routesFindOneUserInDifferentPlaces() {
    for (int i = 0; i < 12; i++) {
      String user = "user-" + i;
      assertThat(
              List.of(
                  gateway.get("/t/" + user, "other").body(),
                  Wire.call(gateway.port(), "GET", "/t/x", "X-Tenant: " + user).body(),
                  gateway.get("/l/xUSER?n=" + i, "other").body(),
                  Wire.call(gateway.port(), "GET", "/l/x", "Cookie: u=" + user).body(),
                  gateway.get("/e/?u=" + user, "other").body()))
          .containsOnly(gateway.candidates("users", user).get(0));
    }
    assertThat(gateway.admin("GET", "/admin/routes").json().findValuesAsString("lane"))
        .containsExactly("direct", "direct", "direct", "direct", "direct", "gateway");
  }

  @Test
  void theyShareThePoolsPins() {
    gateway.use("pinned", A, B);
    String user = gateway.keyOwnedBy("pinned", "b");
    gateway.use("pinned", A);
    gateway.get("/plain", user);
    gateway.use("pinned", A, B);
    assertThat(gateway.get("/p/" + user, "other").body()).isEqualTo("a");
  }

  @Test
  void explainRateLimitsAndHotKeysUseIt() {
    JsonNode explained = gateway.admin("POST", "/admin/explain", "{'target': '/t/carol'}").json();
    assertThat(
            Stream.of("source", "key", "filtersNotRun")
                .map(field -> explained.get(field).asString()))
        .containsExactly("segment:2", "carol", "0");
    assertThat(
            Stream.of("one", "two", "one")
                .map(user -> gateway.get("/limited?u=" + user, "same").status()))
        .containsExactly(200, 200, 429);
    IntStream.range(0, 30).forEach(i -> gateway.get("/t/busy", "other"));
    assertThat(gateway.admin("GET", POOL + "/hot-keys").json().at("/keys/0/key").asString())
        .isEqualTo("busy");
    assertThat(gateway.admin("GET", POOL + "/backends").json().findValuesAsString("id"))
        .containsExactly("a", "b", "c");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ConsistentHash=heder:u | expected header:NAME
          ConsistentHash | ConsistentHash has no key
          ConsistentHash=bean:nope | the name of a KeySupplier bean
          """)
  void aFaultyKeyIsRefusedByItsLine(String filter, String reason) throws IOException {
    Files.writeString(
        folder.resolve("keys.yaml"), SETTINGS.replace("ConsistentHash=segment:2", filter));
    assertThat(gateway.admin("POST", "/admin/reload").detail())
        .contains("keys.yaml, line 8", "Route \"pinned\"", reason);
  }
}
