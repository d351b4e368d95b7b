package dev.ringway.balancing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.Book;
import dev.ringway.assignments.KeyName;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pools;
import dev.ringway.pool.StoreException;
import dev.ringway.scaling.Replica;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tools.jackson.databind.JsonNode;

@ExtendWith(OutputCaptureExtension.class)
class AssignmentApiTest {
  private static final String POOL = "/admin/pools/default";

  @AutoClose private final TestBackend a = new TestBackend("a");
  @AutoClose private final TestBackend b = new TestBackend("b");
  @TempDir private Path folder;

  private static Gateway.Answer assign(Gateway gateway, String key, String where) {
    return gateway.admin(
        "POST", POOL + "/assignments", "{\"key\": \"" + key + "\", " + where + "}");
  }

  @Test
  void aCredentialsAssignmentOverridesItsPinMovesItsStreamAndOutlivesARestart(CapturedOutput log)
      throws IOException {
    String[] settings = {
      "ringway.store.type=file",
      "ringway.store.file.path=" + folder.resolve("state"),
      "ringway.pools.default.key[0].from=header:X-User-Id",
      "ringway.pools.default.key[0].secret=true",
      "ringway.pools.default.affinity.idle=1h",
      "ringway.pools.default.close-moved-streams=100ms"
    };
    a.on(
        "/events",
        (wire, head) ->
            wire.sendHead(
                    "HTTP/1.1 200 X",
                    "Content-Type: text/event-stream",
                    "Transfer-Encoding: chunked")
                .awaitClose());
    String key = "hunter2";
    String id;
    try (Gateway gateway = Gateway.start(settings);
        Wire stream = Wire.connect(gateway.port())) {
      gateway.use("default", a);
      Message head = stream.request("GET", "/events", "X-User-Id: " + key).head();
      gateway.use("default", a, b);
      String masked = gateway.admin("GET", POOL + "/hot-keys").json().at("/keys/0/key").asString();
      JsonNode made = assign(gateway, masked, "\"backends\": [\"b\"]").json();
      id = made.get("id").asString();

      assertThat(made.get("masked").asBoolean()).isTrue();
      assertThat(stream.withBody(head).body()).isEmpty();
      assertThat(gateway.get("/", key).body()).isEqualTo("b");
      assertThat(assign(gateway, key, "\"backends\": [\"b\"]").json()).isEqualTo(made);
      assertThat(
              gateway
                  .admin("POST", POOL + "/explain", "{\"key\": \"" + key + "\"}")
                  .json()
                  .get("reason")
                  .asString())
          .isEqualTo("assignment");
      assertThat(gateway.metric("ringway_assignments", "source=admin")).isOne();
      assertThat(assign(gateway, key, "\"spread\": 2").detail()).contains("affinity");
      assertThat(assign(gateway, key, "\"backends\": [\"c\"]").detail())
          .contains("one of the pool's backends");
      assertThat(assign(gateway, "secret:0123456789ab", "\"spread\": 1").status()).isEqualTo(409);
      assertThat(
              gateway.admin("POST", POOL + "/rebalance", "{\"apply\": true}").json().get("moves"))
          .isEmpty();
    }
    assertThat(folder.resolve("state.assignments")).content().contains(id).doesNotContain(key);
    assertThat(log).contains("change: assigned \"secret:" + id).doesNotContain(key);

    try (Gateway gateway = Gateway.start(settings)) {
      assertThat(gateway.get("/", key).body()).isEqualTo("b");
      assertThat(gateway.admin("DELETE", POOL + "/assignments/" + id).status()).isEqualTo(204);
      assertThat(gateway.admin("DELETE", POOL + "/assignments/" + id).status()).isEqualTo(404);
      assertThat(gateway.get("/", key).body()).isEqualTo("a");
    }
  }

  @Test
  void replicasOnRedisAddUpTheirTrafficAndFollowOneBook() throws StoreException {
    try (RedisServer redis = new RedisServer(folder)) {
      String[] settings = {
        "ringway.store.type=redis",
        "spring.data.redis.host=127.0.0.1",
        "spring.data.redis.port=" + redis.port(),
        "ringway.pools.default.backends[0].id=a",
        "ringway.pools.default.backends[0].url=" + a.url(),
        "ringway.pools.default.backends[1].id=b",
        "ringway.pools.default.backends[1].url=" + b.url()
      };
      try (Gateway.InProcess one = Gateway.start(settings);
          Gateway two = Gateway.start(settings)) {
        List<String> ofA =
            Replica.keys("k", 40).stream()
                .filter(key -> one.candidates("default", key).get(0).equals("a"))
                .limit(4)
                .toList();
        // The replica that is asked sees none of it.
        for (int i = 0; i < 400; i++) {
          two.get("/", ofA.get(i % 4));
        }

        JsonNode preview = one.admin("POST", POOL + "/rebalance").json();
        assertThat(preview.get("replicas").asInt()).isEqualTo(2);
        assertThat(preview.at("/before/a").asDouble()).isEqualTo(2);
        assertThat(preview.get("moves")).isNotEmpty();
        assertThat(one.admin("GET", POOL + "/assignments").json().get("assignments")).isEmpty();

        String moved =
            one.admin("POST", POOL + "/rebalance", "{\"apply\": true}")
                .json()
                .at("/moves/0/key")
                .asString();
        Eventually.passes(() -> assertThat(two.get("/", moved).body()).isEqualTo("b"));

        RedisServer.cli(redis.port(), "FLUSHALL");
        Eventually.passes(
            () ->
                assertThat(
                        RedisServer.cli(redis.port(), "GET", "ringway:assignments:{ringway:state}"))
                    .contains(moved));

        one.context()
            .getBean(Ledger.class)
            .assign(
                one.context().getBean(Pools.class).get("default"),
                book ->
                    book.with(
                        Replica.keys("full", Book.MOST).stream()
                            .map(
                                key ->
                                    new Assignment(
                                        key,
                                        KeyName.of(key.getBytes(UTF_8), false),
                                        List.of("a"),
                                        0,
                                        Assignment.Origin.ADMIN,
                                        0,
                                        0))
                            .toList()));
        assertThat(assign(two, "more", "\"spread\": 2").detail()).contains("1000 assignments");
        assertThat(assign(two, "full-1", "\"spread\": 2").status()).isEqualTo(200);
      }
    }
  }

  @Test
  void theSettingMovesKeysByItself() {
    try (Gateway gateway =
        Gateway.start(
            "ringway.pools.default.rebalance.interval=1s",
            "ringway.pools.default.rebalance.max-spread=2",
            "ringway.pools.default.rebalance.target=1.5")) {
      gateway.use("default", a, b);
      List<String> ofA =
          Replica.keys("k", 40).stream()
              .filter(key -> gateway.candidates("default", key).get(0).equals("a"))
              .limit(2)
              .toList();
      Eventually.passes(
          () ->
              assertThat(
                      IntStream.range(0, 100)
                          .mapToObj(i -> gateway.get("/", ofA.get(i % 2)).body()))
                  .contains("b"));
      assertThat(gateway.metric("ringway_assignments", "source=rebalance")).isPositive();
    }
  }
}
