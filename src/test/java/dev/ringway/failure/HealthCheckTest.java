package dev.ringway.failure;

import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER;
import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER_503;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Grpc;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import io.grpc.Server;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.protobuf.services.HealthStatusManager;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The kinds of active check, and the first one. */
@ExtendWith(LeakCheck.class)
class HealthCheckTest {
  private static final String OFTEN = "health.interval=30ms";
  private static final String PATIENT = "health.timeout=1m";
  private static final String LONG_NAME = "shop." + "Orders".repeat(30);
  private static final int SIDE_PORT = Ports.free();

  private static Gateway gateway;

  @BeforeAll
  static void start() {
    gateway =
        new Layout("direct")
            .pool("tcp", "http1", "health.type=tcp", OFTEN, PATIENT)
            .pool("server", "http2", "health.type=grpc", OFTEN, PATIENT)
            .pool(
                "service", "http2", "health.type=grpc", "health.path=" + LONG_NAME, OFTEN, PATIENT)
            .pool("bare", "http2", "health.type=grpc", OFTEN, PATIENT)
            .pool("fresh", "http2", "health.path=/healthz", OFTEN, PATIENT)
            .pool(
                "pinned",
                "http1",
                "health.path=/healthz",
                "health.interval=1h",
                "affinity.idle=1h",
                PATIENT)
            .pool("joining", "http1", "health.path=/healthz", "health.interval=1h", PATIENT)
            .pool(
                "aside",
                "http2",
                "health.path=/healthz",
                "health.host=app.example.com",
                "health.port=" + SIDE_PORT,
                OFTEN,
                PATIENT)
            .start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
  }

  private static void add(String pool, String id, int port) {
    String entry = "{'id':'%s','url':'127.0.0.1:%d'}".formatted(id, port);
    assertThat(gateway.admin("POST", "/admin/pools/" + pool + "/backends", entry).status())
        .isEqualTo(201);
  }

  private static void awaitCause(String pool, String id, String cause) {
    String path = "/admin/pools/" + pool + "/backends/" + id;
    Eventually.passes(
        () ->
            assertThat(gateway.admin("GET", path).json().at("/down/cause").asString(""))
                .isEqualTo(cause));
  }

  @Test
  void aTcpCheckAsksOnlyForAConnection() {
    try (Tier tier = new Tier(gateway, "tcp", 1)) {
      tier.awaitUp(tier.owner());
      assertThat(tier.owner().seen("")).isEmpty();
      tier.owner().close();
      tier.awaitDown(tier.owner(), "check-failed");
      tier.revive(tier.owner());
      tier.awaitUp(tier.owner());
    }
  }

  @ParameterizedTest
  @CsvSource({"server, false", "service, true"})
  void aGrpcCheckFollowsTheHealthService(String pool, boolean named) throws IOException {
    String service = named ? LONG_NAME : HealthStatusManager.SERVICE_NAME_ALL_SERVICES;
    HealthStatusManager health = new HealthStatusManager();
    health.clearStatus(service);
    Server server = Grpc.server(0).addService(health.getHealthService()).build().start();
    try {
      add(pool, "a", server.getPort());
      awaitCause(pool, "a", "check-failed");
      health.setStatus(service, ServingStatus.SERVING);
      awaitCause(pool, "a", "");
      health.setStatus(service, ServingStatus.NOT_SERVING);
      awaitCause(pool, "a", "check-failed");
    } finally {
      server.shutdownNow();
    }
  }

  @Test
  void aGrpcCheckFailsOnAServerWithoutTheService() throws IOException {
    Server server = Grpc.server(0).build().start();
    try {
      add("bare", "a", server.getPort());
      awaitCause("bare", "a", "check-failed");
    } finally {
      server.shutdownNow();
    }
  }

  @Test
  void aCheckCanHaveItsOwnHostAndPort() {
    try (ScriptedBackend side = new ScriptedBackend("side", SIDE_PORT);
        Tier tier = new Tier(gateway, "aside", 1)) {
      tier.awaitUp(tier.owner());
      assertThat(side.seen("/healthz").get(0).host()).isEqualTo("app.example.com");
      assertThat(tier.owner().seen("")).isEmpty();
      side.always(ANSWER_503);
      tier.awaitDown(tier.owner(), "check-failed");
      side.always(ANSWER);
      tier.awaitUp(tier.owner());
    }
  }

  @Test
  void everyCheckOfAnHttp2BackendHasANewConnection() {
    try (Tier tier = new Tier(gateway, "fresh", 1)) {
      tier.awaitUp(tier.owner());
      tier.get("/x");
      Eventually.passes(() -> assertThat(tier.owner().seen("/healthz")).hasSizeGreaterThan(3));
      assertThat(tier.owner().seen(""))
          .extracting(ScriptedBackend.Request::connection)
          .doesNotHaveDuplicates();
    }
  }

  private static TestBackend checkedAfter(CountDownLatch gate, String name) {
    return new TestBackend(name)
        .on(
            "/healthz",
            (wire, head) -> {
              gate.await();
              wire.reply(200, "");
            });
  }

  @Test
  void aNewcomerWaitsForOnePassWhichIsMadeAtOnce() {
    CountDownLatch gate = new CountDownLatch(1);
    try (TestBackend old = new TestBackend("old");
        TestBackend newcomer = checkedAfter(gate, "new")) {
      add("joining", "old", old.port());
      awaitCause("joining", "old", "");
      add("joining", "new", newcomer.port());
      String key = gateway.keyOwnedBy("joining", "new");
      awaitCause("joining", "new", "unchecked");
      assertThat(gateway.get("/joining/x", key).body()).isEqualTo("old");
      gate.countDown();
      awaitCause("joining", "new", "");
      assertThat(gateway.get("/joining/x", key).body()).isEqualTo("new");
      assertThat(gateway.metric("ringway_ejections_total", "pool=joining")).isZero();
    }
  }

  @Test
  void pinsOutlastANewAddressAndOneFailedCheck() {
    try (Tier tier = new Tier(gateway, "pinned", 2);
        ScriptedBackend moved = new ScriptedBackend(tier.owner().name(), Ports.free())) {
      tier.all().forEach(tier::awaitUp);
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(moved.name());
      moved.on("healthz", ANSWER_503);
      gateway.use("pinned", moved.server(), tier.next().server());
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(moved.name());
      Eventually.passes(() -> assertThat(moved.seen("/healthz")).hasSize(2));
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(moved.name());
      assertThat(tier.downCause(moved)).isEqualTo("unchecked");
    }
  }

  @Test
  void aReplicaIsReadyAfterTheFirstRoundWhateverItFinds() {
    CountDownLatch gate = new CountDownLatch(1);
    try (TestBackend slow = checkedAfter(gate, "slow");
        Gateway starting =
            new Layout("direct")
                .pool(
                    "p",
                    "http1",
                    "health.path=/healthz",
                    PATIENT,
                    "backends[0].url=" + slow.url(),
                    "backends[1].url=127.0.0.1:" + Ports.free())
                .start()) {
      Eventually.passes(() -> assertThat(slow.seen()).isNotEmpty());
      assertThat(starting.isReady()).isFalse();
      gate.countDown();
      Eventually.holds("it is ready", starting::isReady);
      assertThat(starting.metric("ringway_backend_healthy")).isOne();
    }
  }
}
