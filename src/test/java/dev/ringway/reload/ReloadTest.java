package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tools.jackson.databind.JsonNode;

/** What carries over a reload, and what does not. Each test has a pool of its own. */
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"direct", "application"})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith(OutputCaptureExtension.class)
class ReloadTest {
  private static final String EMPTY = "ringway.pools.none.backends: []\n";

  @Parameter String kind;

  @AutoClose private final TestBackend a = backend("a");
  @AutoClose private final TestBackend b = backend("b");
  private Reloadable live;
  private Gateway gateway;
  private int pools;
  private String pool;

  private static TestBackend backend(String name) {
    return new TestBackend(name)
        .on(
            "/socket",
            (wire, head) ->
                wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade")
                    .in()
                    .transferTo(wire.out()));
  }

  @BeforeParameterizedClassInvocation(injectArguments = true)
  void start(String wanted, @TempDir Path folder) {
    live = Reloadable.start(wanted, folder.resolve("live.yaml"), EMPTY);
    gateway = live.gateway;
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stop() {
    live.close();
  }

  @BeforeEach
  void nextPool() {
    pool = "p" + pools++;
    live.reload(EMPTY);
  }

  private String settings(String options, TestBackend... backends) {
    return """
        ringway.pools.%s: {backends: %s, %s}
        spring.cloud.gateway.server.webflux.routes: [{id: r, uri: "ring://%s", predicates: [Path=/**]}]
        """
        .formatted(pool, Reloadable.listOf(backends), options, pool);
  }

  private Wire socket(String key) throws IOException {
    Wire client =
        Wire.connect(gateway.port())
            .request(
                "GET", "/socket", "X-User-Id: " + key, "Upgrade: websocket", "Connection: Upgrade");
    assertThat(client.response().status()).isEqualTo(101);
    return client;
  }

  private String keyOfB() {
    live.reload(settings("", a, b));
    String key = gateway.keyOwnedBy(pool, "b");
    live.reload(EMPTY);
    return key;
  }

  @Test
  void editsPinsCountersAndConnectionsCarryOver() {
    String key = keyOfB();
    live.reload(settings("affinity.idle: 1h", a));
    gateway.admin("PATCH", "/admin/pools/" + pool + "/backends/a", "{'weight': 3}");
    // Each event loop gets a connection.
    IntStream.range(0, 20).forEach(i -> gateway.get("/", key));
    int connections = a.connections();

    live.reload(
        settings("affinity.idle: 2h, algorithm: rendezvous", a, b)
                .replace("b, url", "b, weight: 10000, url")
            + "ringway.timeouts.response: 9s");

    assertThat(gateway.candidates(pool, key)).startsWith("b");
    assertThat(gateway.get("/", key).body()).isEqualTo("a");
    assertThat(a.connections()).isEqualTo(connections);
    JsonNode backend = gateway.admin("GET", "/admin/pools/" + pool + "/backends/a").json();
    assertThat(backend.get("weight").asInt()).isEqualTo(3);
    assertThat(backend.get("hits").asInt()).isEqualTo(21);
  }

  @Test
  void aShorterIdleTimeAppliesToThePinsThatThereAre() throws InterruptedException {
    String key = keyOfB();
    live.reload(settings("affinity.idle: 1h", a));
    gateway.get("/", key);
    live.reload(settings("affinity.idle: 50ms", a, b));
    Thread.sleep(100);
    assertThat(gateway.get("/", key).body()).isEqualTo("b");
  }

  @Test
  void healthCarriesOverAndEndsWithItsCheck() {
    String key = keyOfB();
    b.on("/check", (wire, head) -> wire.reply(503, ""));
    String checked = "health: {path: /check, interval: 1h}";
    live.reload(settings(checked, a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("a");

    b.on("/check", (wire, head) -> wire.reply(200, ""));
    live.reload(settings(checked + ", hot-keys: false", a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("a");

    live.reload(settings("", a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("b");
  }

  @Test
  void aNewBackendIsCheckedBeforeItGetsKeys() {
    String key = keyOfB();
    b.on(
        "/slow",
        (wire, head) -> {
          Thread.sleep(300);
          wire.reply(200, "");
        });
    String options = "failover: none, health: {path: /slow, timeout: 20s}";
    live.reload(settings(options, a));
    live.reload(settings(options, a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("b");
  }

  @Test
  void aNewBackendStartsSlowly() {
    String key = keyOfB();
    live.reload(settings("slow-start: 300d", a));
    live.reload(settings("slow-start: 300d", a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("a");
    live.reload(settings("", a, b));
    assertThat(gateway.get("/", key).body()).isEqualTo("b");
  }

  @Test
  void movedKeysNameTheirPreviousOwnerAndAreCounted(CapturedOutput log) {
    live.reload(settings("previous-owner-window: 1h, algorithm: ketama", a, b));
    Map<String, String> before = new HashMap<>();
    IntStream.range(0, 40).forEach(i -> before.put("k" + i, gateway.get("/", "k" + i).body()));

    JsonNode report = live.reload(settings("previous-owner-window: 1h, algorithm: ring", a, b));

    before.forEach(
        (key, was) -> {
          String now = gateway.get("/", key).body();
          assertThat((now.equals("a") ? a : b).last().header("X-Ringway-Previous-Owner"))
              .isEqualTo(now.equals(was) ? null : was);
        });
    assertThat(report.get("changed").toString())
        .isEqualTo("[\"ringway.pools." + pool + ".algorithm\"]");
    assertThat(report.get("moved").get(pool).asDouble()).isBetween(0.45, 0.55);
    assertThat(log.getAll())
        .containsPattern(
            "caller=127.0.0.1 reload: changed ringway.pools."
                + pool
                + ".algorithm; moved \\d\\d.\\d% of the keys");
  }

  @Test
  void aRemovedPoolFinishesItsStreamsAndThenLeavesNothing() throws Exception {
    live.reload(settings("health: {path: /often, interval: 10ms}, close-moved-streams: 100ms", a));
    try (Wire socket = socket("k")) {
      assertThat(live.reload(EMPTY).get("removedPools").toString()).contains(pool);
      Thread.sleep(400);
      assertThat(socket.send("\u0081\u0002hi").read(4)).isEqualTo("\u0081\u0002hi");
      assertThat(gateway.metric("ringway_backend_in_flight", "pool=" + pool)).isOne();
      assertThat(gateway.admin("GET", "/admin/pools/" + pool).status()).isEqualTo(404);
    }
    Eventually.passes(
        () ->
            assertThat(gateway.admin("GET", "/actuator/prometheus").text())
                .doesNotContain("pool=\"" + pool + "\""));
    Eventually.holds(
        "no check comes",
        () -> {
          a.forgetSeen();
          Thread.sleep(200);
          return a.seen().isEmpty();
        });
  }

  @Test
  void aSocketFollowsItsKeyIfThePoolAsksForThat() throws IOException {
    String key = keyOfB();
    live.reload(settings("close-moved-streams: 100ms", a));
    try (Wire socket = socket(key)) {
      live.reload(settings("close-moved-streams: 100ms", a, b));
      assertThat(socket.rest()).isEqualTo("\u0088\u0002\u0003\u00f4");
    }
  }

  @Test
  void anOpenConnectionLosesItsTrust() throws IOException {
    live.reload(settings("", a) + "ringway.trusted-proxies: [127.0.0.1]");
    try (Wire client = Wire.connect(gateway.port())) {
      client.request("GET", "/", "X-Forwarded-For: 192.0.2.1").response();
      assertThat(a.last().header("X-Forwarded-For")).startsWith("192.0.2.1");
      live.reload(settings("", a));
      client.request("GET", "/", "X-Forwarded-For: 192.0.2.1").response();
      assertThat(a.last().header("X-Forwarded-For")).isEqualTo("127.0.0.1");
    }
  }

  @Test
  void aRefreshChangesPoolsAndTheToken() {
    live.reload(settings("", a) + "ringway.admin.token: first");
    Reloadable.write(live.file, settings("", b) + "ringway.admin.token: second");

    Gateway.Answer answer =
        gateway.admin("POST", "/actuator/refresh", null, "Authorization", "Bearer first");

    assertThat(answer.text()).contains("ringway.admin.token").doesNotContain("second");
    assertThat(gateway.get("/", "k").body()).isEqualTo("b");
    assertThat(live.offer(EMPTY, "Authorization", "Bearer first").status()).isEqualTo(401);
    assertThat(live.offer(EMPTY, "Authorization", "Bearer second").status()).isEqualTo(200);
  }

  @Test
  void logLevelsAndTheAccessLogChangeAndChangeBack(CapturedOutput log) {
    Logger logger = LoggerFactory.getLogger("some.library");
    live.reload(
        settings("", a) + "ringway.access-log.enabled: true\nlogging.level.some.library: trace");
    gateway.get("/", "k");
    assertThat(logger.isTraceEnabled()).isTrue();
    Eventually.passes(
        () -> assertThat(log.getAll()).contains("pool=" + pool + " backend=\"a\" status=200"));
    live.reload(settings("", a));
    assertThat(logger.isTraceEnabled()).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ringway.limits.connections: 77 | line 3: A restart is needed for ringway.limits.connections
          ringway.pools.x.algorithm: wheel | line 3
          ringway.pools.x.backends: [a, a] | each id once
          ringway.pools.x.ssl-bundle: nope | line 3
          ringway.pools.x.key: bean:nope | no KeySupplier bean
          ringway.trusted-proxies: [nobody] | line 3
          ringway.admin.token-file: /no/such/file | line 3
          ringway.admin.token: ${NOPE} | needs the variable NOPE
          """)
  void aRefusalNamesItsCauseAndChangesNothing(String line, String reason) {
    live.reload(settings("", a));
    for (String path : List.of("/admin/reload", "/actuator/refresh")) {
      Reloadable.write(live.file, settings("", b) + line);
      Gateway.Answer answer = gateway.admin("POST", path);
      assertThat(answer.status()).isEqualTo(409);
      assertThat(answer.detail()).contains("live.yaml", reason);
      assertThat(gateway.get("/", "k").body()).isEqualTo("a");
      assertThat(gateway.metric("ringway_settings_current")).isZero();
    }
    assertThat(live.reload(settings("", a)).get("changed")).isEmpty();
    assertThat(gateway.metric("ringway_settings_current")).isOne();
  }

  @Test
  void anEmptiedFileIsRefused() {
    live.reload(settings("", a));
    assertThat(live.offer("\n").detail()).contains("live.yaml is empty");
    assertThat(gateway.get("/", "k").body()).isEqualTo("a");
  }

  @Test
  void aRefusedRouteLeavesNoWeightBehind() {
    String blue = settings("", a).replace("[Path=/**]", "['Weight=g,1']");
    live.reload(blue);
    String green =
        ", {id: green, uri: 'ring://"
            + pool
            + "', predicates: ['Weight=g,1000'], filters: [Nope=1]}]\n";
    assertThat(live.offer(blue.substring(0, blue.lastIndexOf(']')) + green).detail())
        .contains("line 2: Route \"green\"");
    assertThat(gateway.get("/", "k").body()).isEqualTo("a");
  }

  @Test
  void importsTakeTheirNewOrderAndARenamedPoolItsName() throws IOException {
    Path folder = live.file.getParent();
    Files.writeString(folder.resolve("a.yaml"), settings("", a));
    Files.writeString(folder.resolve("b.yaml"), settings("", b));
    live.reload("spring.config.import: [a.yaml, b.yaml]");
    assertThat(gateway.get("/", "k").body()).isEqualTo("b");
    live.reload("spring.config.import: [b.yaml, a.yaml]");
    assertThat(gateway.get("/", "k").body()).isEqualTo("a");

    live.reload("ringway.pools.my-pool.hot-keys: false");
    assertThat(live.reload("ringway.pools.mypool.hot-keys: false").get("addedPools").toString())
        .contains("mypool");
  }
}
