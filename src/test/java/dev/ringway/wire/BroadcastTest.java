package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A method that goes to every backend that may hold a copy. */
class BroadcastTest extends LaneSuite {
  private final Queue<String> purged = new ConcurrentLinkedQueue<>();

  @Override
  List<String> settings() {
    return List.of(
        "ringway.pools.default.broadcast=purge, BAN",
        "ringway.pools.default.key=path",
        "ringway.pools.default.previous-owner-window=1h",
        "ringway.limits.replay-buffer=2KB");
  }

  private TestBackend cache(String name, int status) {
    return closedAfterTest(
        new TestBackend(name)
            .otherwise(
                (wire, head) -> {
                  purged.add(name + wire.withBody(head).body());
                  wire.reply(status, "");
                }));
  }

  @BeforeEach
  void forget() {
    purged.clear();
  }

  private static JsonNode countsOf(Message answer) {
    return JsonMapper.shared().readTree(answer.body());
  }

  @Test
  void thoseThatPeersFillFromComeFirstAndANotFoundIsNoFailure() {
    TestBackend stopped = cache("stopped", 200);
    TestBackend stays = cache("stays", 404);
    TestBackend draining = cache("draining", 200);
    gateway.use(POOL, stopped, cache("removed", 200), draining, stays);
    gateway.use(POOL, draining, stays);
    gateway.admin("PATCH", "/admin/pools/default/backends/draining", "{'state':'draining'}");
    gateway.admin(
        "PUT", "/admin/pools/default/backends/new", "{'url':'" + cache("new", 204).url() + "'}");
    stopped.close();

    Message answer = call("PURGE", "/item");

    assertThat(answer.status()).as(answer.body()).isEqualTo(200);
    assertThat(countsOf(answer).get("failed").asInt()).isZero();
    assertThat(purged)
        .containsExactlyInAnyOrder("removed", "draining", "stays", "new")
        .endsWith("new");
  }

  @Test
  void oneFailureFailsItAndKeepsItFromNoOther() {
    TestBackend dead = cache("dead", 200);
    gateway.use(POOL, dead, cache("refusing", 405), cache("good", 200));
    dead.close();

    Message answer = call("BAN", "/");

    assertProblem(answer, 502);
    assertThat(countsOf(answer).get("failed").asInt()).isEqualTo(2);
    assertThat(purged).contains("good");
  }

  @Test
  void aHungBackendKeepsItFromNoOther() throws IOException {
    gateway.use(
        POOL,
        closedAfterTest(new TestBackend("hung").otherwise((wire, head) -> wire.awaitClose())),
        cache("good", 200));
    gateway.admin("PATCH", "/admin/pools/default/backends/hung", "{'state':'draining'}");
    try (Wire client = connect()) {
      client.request("PURGE", "/");
      Eventually.passes(() -> assertThat(purged).contains("good"));
    }
  }

  @Test
  void eachGetsTheBodyUpToTheLimit() throws IOException {
    gateway.use(
        POOL,
        IntStream.range(0, 12).mapToObj(i -> cache("c" + i, 200)).toArray(TestBackend[]::new));

    assertThat(upload("BAN", "/", ":tags").status()).isEqualTo(200);
    assertThat(purged).hasSize(12).doesNotHaveDuplicates().allMatch(each -> each.endsWith(":tags"));
    assertProblem(upload("BAN", "/", "x".repeat(3000)), 413);
    assertThat(purged).hasSize(12);
  }
}
