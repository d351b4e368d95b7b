package dev.ringway.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(LeakCheck.class)
class CircuitBreakerTest {
  private static final int CALLS_TO_OPEN = 4;
  private static final TestBackend MAIN = new TestBackend("main");
  private static final TestBackend SPARE = new TestBackend("spare");
  private static Gateway gateway;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("slow", "ring://main", "Path=/slow")
                .filter("CircuitBreaker=slow")
                .route("hasty", "ring://main", "Path=/hasty")
                .filter("CircuitBreaker=hasty")
                .route("failing", "ring://main", "Path=/failing")
                .filter("CircuitBreaker=failing")
                .route("keyed", "ring://main", "Path=/keyed")
                .filter("CircuitBreaker=keyed")
                .route("saved", "ring://main", "Path=/saved")
                .set("filters[0].name=CircuitBreaker")
                .set("filters[0].args.fallbackUri=forward:/spare")
                .route("own", "ring://main", "Path=/own/**")
                .set("filters[0].name=CircuitBreaker")
                .set("filters[0].args.fallbackUri=forward:/own/fallback")
                .route("spare", "ring://spare", "Path=/spare")
                .and(
                    "ringway.pools.main.backends=" + MAIN.url(),
                    "ringway.pools.main.key=header:X-User-Id",
                    "ringway.pools.main.missing-key=reject",
                    "ringway.pools.main.health.passive.enabled=false",
                    "ringway.pools.spare.backends=" + SPARE.url(),
                    "resilience4j.circuitbreaker.configs.default.minimum-number-of-calls="
                        + CALLS_TO_OPEN,
                    "resilience4j.timelimiter.instances.hasty.timeout-duration=100ms"));
  }

  @AfterAll
  static void stop() {
    gateway.close();
    MAIN.close();
    SPARE.close();
  }

  @Test
  void byDefaultNeitherASecondNorTwentyFiveCallsAreALimit() throws IOException {
    int calls = 30;
    CountDownLatch arrived = new CountDownLatch(calls);
    MAIN.on(
        "/slow",
        (wire, head) -> {
          arrived.countDown();
          arrived.await();
          Thread.sleep(1200);
          wire.reply(200, "late");
        });
    List<Wire> clients = new ArrayList<>();
    for (int i = 0; i < calls; i++) {
      clients.add(Wire.connect(gateway.port()).request("GET", "/slow", "X-User-Id: u"));
    }
    for (Wire client : clients) {
      try (client) {
        assertThat(client.response().body()).isEqualTo("late");
      }
    }
  }

  @Test
  void aTimeLimitThatIsSetHolds() {
    MAIN.on("/hasty", (wire, head) -> wire.awaitClose());
    assertThat(gateway.get("/hasty", "u").body())
        .contains("\"status\":504", "did not answer in time");
  }

  @Test
  void failuresOfTheBackendOpenIt() {
    MAIN.on("/failing", (wire, head) -> wire.close());
    for (int i = 0; i < CALLS_TO_OPEN; i++) {
      assertThat(gateway.get("/failing", "u").status()).isEqualTo(502);
    }
    int sent = MAIN.seen().size();
    assertThat(gateway.get("/failing", "u").body())
        .contains("\"status\":503", "circuit breaker is open");
    assertThat(MAIN.seen()).hasSize(sent);
  }

  @Test
  void faultsOfAClientDoNot() {
    for (int i = 0; i < 2 * CALLS_TO_OPEN; i++) {
      assertThat(Wire.call(gateway.port(), "GET", "/keyed").status()).isEqualTo(400);
    }
    assertThat(gateway.get("/keyed", "u").body()).isEqualTo("main");
  }

  @Test
  void aFallbackMayBeAnotherPool() throws IOException {
    MAIN.on("/saved", (wire, head) -> wire.close());
    try (Wire client = Wire.connect(gateway.port())) {
      client
          .request("POST", "/saved", "X-User-Id: u", "Transfer-Encoding: chunked")
          .sendChunk("body")
          .sendChunk("");
      assertThat(client.response().body()).isEqualTo("spare");
    }
    assertThat(SPARE.last().body()).isEqualTo("body");
  }

  @Test
  void aFallbackThatLeadsToItsOwnRouteIsTriedOnce() {
    MAIN.on("/own/x", (wire, head) -> wire.close())
        .on("/own/fallback", (wire, head) -> wire.close());
    assertThat(gateway.get("/own/x", "u").status()).isEqualTo(502);
    for (int i = 0; i < CALLS_TO_OPEN; i++) {
      assertThat(gateway.get("/own/x", "u").header("Content-Type"))
          .isEqualTo("application/problem+json");
    }
    assertThat(gateway.get("/own/x", "u").status()).isEqualTo(503);
  }
}
