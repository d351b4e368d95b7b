package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.pool.DownCause;
import dev.ringway.pool.Pools;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** A session from its issue to its end, on one replica with a file or on two with Redis. */
@ParameterizedClass(name = "{0} store")
@ValueSource(strings = {"file", "redis"})
class SessionLifeTest {
  @Parameter String store;
  @TempDir private Path folder;
  @AutoClose private RedisServer redis;
  @AutoClose private final TestBackend a = server("a");
  @AutoClose private final TestBackend b = server("b");
  @AutoClose private Gateway one;
  @AutoClose private Gateway other;

  private static TestBackend server(String name) {
    return new TestBackend(name)
        .on(
            "/open",
            (wire, head) -> wire.reply(200, name, "Set-Cookie: s=" + name + UUID.randomUUID()))
        .on(
            "/logout",
            (wire, head) ->
                wire.reply(
                    302, name, "Set-Cookie: s=deleted; Expires=Thu, 01 Jan 1970 00:00:01 GMT"))
        .on("/refuse", (wire, head) -> wire.reply(405, name));
  }

  private Gateway.InProcess startReplica() {
    String pool = "ringway.pools.default.";
    return Gateway.start(
        "ringway.store.type=" + store,
        redis == null
            ? "ringway.store.file.path=" + folder.resolve("state.json")
            : "spring.data.redis.url=redis://127.0.0.1:" + redis.port(),
        FleetContract.STORE_TIMEOUT,
        pool + "key=cookie:s",
        pool + "affinity.idle=1h",
        pool + "affinity.redis-timeout=30s",
        pool + "affinity.learn=cookie:s",
        pool + "affinity.ends-on=delete",
        pool + "health.passive.cooldown=1h",
        pool + "backends[0].id=a",
        pool + "backends[0].url=" + a.url(),
        pool + "backends[1].id=b",
        pool + "backends[1].url=" + b.url());
  }

  @BeforeEach
  void start() throws IOException {
    redis = store.equals("redis") ? new RedisServer(folder) : null;
    one = startReplica();
    other = redis == null ? one : startReplica();
  }

  private List<String> sessionsOnA() {
    return Stream.generate(() -> one.get("/open", "").header("Set-Cookie"))
        .filter(cookie -> cookie.startsWith("s=a"))
        .limit(12)
        .toList();
  }

  private static Message call(Gateway replica, String method, String target, String session) {
    return Wire.call(replica.port(), method, target, "Cookie: " + session);
  }

  private static void assertServedBy(String backend, Gateway replica, List<String> sessions) {
    assertThat(sessions)
        .allSatisfy(
            session -> assertThat(call(replica, "GET", "/", session).body()).isEqualTo(backend));
  }

  @Test
  void itOutlastsAPauseAndARestartAndAfterACrashAnotherBackendAnswers() {
    List<String> sessions = sessionsOnA();
    pauseA(other);
    assertServedBy("a", other, sessions);

    one.close();
    one = startReplica();
    assertServedBy("a", one, sessions);

    a.close();
    Eventually.passes(() -> assertServedBy("b", one, sessions));
    try (TestBackend back = new TestBackend("a", a.port())) {
      assertServedBy(back.name(), one, sessions);
    }
  }

  @Test
  void aDrainWaitsForAPausedIssuerButAKeyThatItDidNotIssueFailsOver() {
    sessionsOnA();
    List<String> foreign = List.of("s=" + one.keyOwnedBy("default", "a"));
    assertServedBy("a", one, foreign);
    Stream.of(one, other).forEach(SessionLifeTest::pauseA);

    assertServedBy("b", one, foreign);
    one.admin("PATCH", "/admin/pools/default/backends/a", "{'state':'draining'}");
    assertThat(one.admin("GET", "/admin/pools/default/backends/a").json().get("pins").asInt())
        .isEqualTo(12);
  }

  private static void pauseA(Gateway replica) {
    ((Gateway.InProcess) replica)
        .context()
        .getBean(Pools.class)
        .get("default")
        .snapshot()
        .find("a")
        .health()
        .convict(DownCause.SILENT);
  }

  @Test
  void oneThatHasEndedHoldsUpNoDrain() {
    List<String> sessions = sessionsOnA();
    assertServedBy("a", other, sessions);
    one.admin("PATCH", "/admin/pools/default/backends/a", "{'state':'draining'}");
    sessions.forEach(session -> call(one, "DELETE", "/refuse", session));
    assertThat(one.admin("GET", "/admin/pools/default/backends/a").json().get("pins").asInt())
        .isEqualTo(12);

    sessions.subList(0, 6).forEach(session -> call(one, "DELETE", "/", session));
    sessions.subList(6, 12).forEach(session -> call(other, "GET", "/logout", session));

    assertThat(one.admin("GET", "/admin/pools/default/backends/a/drained?timeout=30s").status())
        .isEqualTo(200);
  }
}
