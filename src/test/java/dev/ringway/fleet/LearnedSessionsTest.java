package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Cable;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * One replica is far from Redis. A session that it learns must be there when its client hears of
 * it.
 */
@ExtendWith(LeakCheck.class)
class LearnedSessionsTest {
  private static final String LARGE = "x".repeat(500_000);

  private static Gateway start(int redisPort, String directLane) {
    Gateway gateway =
        Gateway.start(
            "ringway.store.type=redis",
            "ringway.direct-lane=" + directLane,
            "ringway.backend-header=true",
            "spring.data.redis.url=redis://127.0.0.1:" + redisPort,
            FleetContract.STORE_TIMEOUT,
            "ringway.pools.default.key=header:Session",
            "ringway.pools.default.affinity.idle=10m",
            "ringway.pools.default.affinity.redis-timeout=30s",
            "ringway.pools.default.affinity.learn=header:Session");
    Eventually.passes(() -> assertThat(gateway.metric("ringway_affinity_shared")).isOne());
    return gateway;
  }

  private static TestBackend issuer(String name) {
    return new TestBackend(name)
        .on("/small", (wire, head) -> wire.reply(200, "", "Session: " + UUID.randomUUID()))
        .on("/large", (wire, head) -> wire.reply(200, LARGE, "Session: " + UUID.randomUUID()))
        .on("/fixed", (wire, head) -> wire.reply(200, "", "Session: fixed"))
        .on(
            "/socket",
            (wire, head) ->
                wire.sendHead(
                        "HTTP/1.1 101 X",
                        "Upgrade: echo",
                        "Connection: Upgrade",
                        "Session: " + UUID.randomUUID())
                    .send("hello")
                    .awaitClose());
  }

  private static void assertFoundBy(Gateway replica, Message opened) {
    assertThat(Wire.call(replica.port(), "GET", "/", "Session: " + opened.header("Session")).body())
        .isEqualTo(opened.header("X-Ringway-Backend"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "off"})
  void theNextRequestFindsItOnAnyReplica(String directLane, @TempDir Path folder)
      throws IOException {
    try (RedisServer redis = new RedisServer(folder);
        Cable distance = new Cable(redis.port());
        TestBackend a = issuer("a");
        TestBackend b = issuer("b");
        TestBackend c = issuer("c");
        Gateway far = start(distance.port(), directLane);
        Gateway near = start(redis.port(), directLane)) {
      far.use("default", a, b, c);
      Eventually.passes(
          () ->
              assertThat(near.admin("GET", "/admin/pools/default").json().get("backends"))
                  .hasSize(3));
      distance.lag(Duration.ofMillis(25));

      for (int i = 0; i < 4; i++) {
        assertFoundBy(near, Wire.call(far.port(), "GET", "/small"));
        try (Wire client = Wire.connect(far.port())) {
          Message head = client.request("GET", "/large").head();
          assertFoundBy(near, head);
          assertThat(client.withBody(head).body().equals(LARGE)).isTrue();

          assertFoundBy(
              near,
              client.request("GET", "/socket", "Upgrade: echo", "Connection: Upgrade").head());
          assertThat(client.read(5)).isEqualTo("hello");
        }
        try (Wire leaving = Wire.connect(far.port())) {
          leaving.request("GET", "/large");
        }
        // An id that is issued again leaves the pin that the other replica made.
        Wire.call(near.port(), "GET", "/fixed");
        String issuer = Wire.call(far.port(), "GET", "/fixed").header("X-Ringway-Backend");
        assertThat(
                near.admin("POST", "/admin/pools/default/explain", "{'key':'fixed'}")
                    .json()
                    .get("backend")
                    .asString())
            .isEqualTo(issuer);
      }

      distance.cut();
      List<Message> unshared =
          Stream.generate(() -> Wire.call(far.port(), "GET", "/small")).limit(12).toList();
      for (Message opened : unshared) {
        assertFoundBy(far, opened);
        // The other replica can only guess, and its guess reaches Redis first.
        Wire.call(near.port(), "GET", "/", "Session: " + opened.header("Session"));
      }
      distance.mend();
      Eventually.passes(() -> unshared.forEach(opened -> assertFoundBy(near, opened)));
      unshared.forEach(opened -> assertFoundBy(far, opened));
      Eventually.passes(() -> assertThat(far.metric("ringway_backend_in_flight")).isZero());
    }
  }
}
