package dev.ringway.places;

import static dev.ringway.testing.TestSlices.pod;
import static dev.ringway.testing.TestSlices.slice;
import static dev.ringway.testing.TestSlices.terminating;
import static dev.ringway.testing.TestSlices.unready;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.kubernetes.Cluster;
import dev.ringway.scaling.Replica;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;

/** What requests and hooks meet during a rollout, on two replicas that share a ConfigMap. */
class RolloutTest {
  private static final String[] TOKEN = {"Authorization", "Bearer secret"};
  private static final String DRAIN = "{'state': 'draining'}";

  @AutoClose private static final ApiServer API = new ApiServer();
  @AutoClose private static final TestBackend A = backend("a");
  @AutoClose private static final TestBackend B = backend("b");
  @AutoClose private static Gateway first;
  @AutoClose private static Gateway second;

  /** Not a Configuration, which every other test's gateway would find. */
  static class MockCluster {
    @Bean
    @Primary
    Cluster mockCluster() {
      return API.cluster(Duration.ofMinutes(1));
    }
  }

  private static TestBackend backend(String name) {
    return new TestBackend(name)
        .otherwise(
            (wire, head) -> {
              if (head.target().endsWith("/open")) {
                wire.sendHead("HTTP/1.1 200 OK", "Content-Length: 1").awaitClose();
              } else {
                wire.reply(200, name + wire.withBody(head).body());
              }
            });
  }

  @BeforeAll
  static void start() {
    Routes routes = new Routes();
    List<String> settings =
        new ArrayList<>(
            List.of(
                "ringway.store.type=kubernetes",
                "ringway.store.timeout=1m",
                "ringway.admin.token=secret",
                "ringway.limits.waiting-per-backend=2",
                "ringway.pools.shards.failover=none",
                "ringway.pools.shards.replacement.hold=1h",
                "ringway.pools.shards.wait-for-backend=1m",
                "ringway.pools.zero.wait-for-backend=1m",
                "ringway.pools.crash.wait-for-backend=1m",
                "ringway.pools.relief.replacement.wait=1s",
                "ringway.pools.relief.health.passive.failures=1",
                "ringway.pools.relief.health.passive.cooldown=100ms",
                "ringway.pools.brief.wait-for-backend=200ms"));
    for (String pool :
        List.of("shards", "zero", "brief", "hook", "drains", "crash", "relief", "retried")) {
      routes.route(pool, "ring://" + pool, "Path=/" + pool + "/**");
      settings.add("ringway.pools." + pool + ".discovery.kubernetes.service=" + pool);
    }
    routes
        .set("filters[0].name=Retry")
        .set("filters[0].args.retries=2")
        .set("filters[0].args.statuses=SERVICE_UNAVAILABLE")
        .set("filters[0].args.series=");
    first = Gateway.start(List.of(MockCluster.class), routes.and(settings.toArray(String[]::new)));
    second = Gateway.start(List.of(MockCluster.class), routes.and(settings.toArray(String[]::new)));
    Eventually.holds("both are ready", () -> first.isReady() && second.isReady());
  }

  private static Endpoint podOf(TestBackend backend, String uid) {
    return pod(backend.name(), "127.0.0.1")
        .edit()
        .editTargetRef()
        .withUid(uid)
        .endTargetRef()
        .build();
  }

  private static void put(String pool, TestBackend backend, Endpoint... pods) {
    API.apply(slice(pool + "-" + backend.name(), backend.port(), pods));
  }

  private static void await(String pool, String id, String field, String value) {
    for (Gateway replica : List.of(first, second)) {
      Eventually.passes(
          () ->
              assertThat(
                      replica
                          .admin("GET", "/admin/pools/" + pool + "/backends/" + id, null, TOKEN)
                          .json()
                          .at(field)
                          .asString(""))
                  .isEqualTo(value));
    }
  }

  private static void awaitWaiting(String pool, int requests) {
    Eventually.passes(
        () ->
            assertThat(first.metric("ringway_awaiting_backend", "pool=" + pool))
                .isEqualTo(requests));
  }

  private static Wire post(String pool, String key) throws IOException {
    return Wire.connect(first.port())
        .request("POST", "/" + pool + "/x", "X-User-Id: " + key, "Content-Length: 1")
        .send("!");
  }

  private static String keyOf(String pool, String backend) {
    return Replica.keys("user", 50).stream()
        .filter(key -> first.get("/" + pool + "/x", key).body().equals(backend))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void aShardsRequestsWaitForItsNextPod() throws IOException {
    put("shards", A, podOf(A, "1"));
    put("shards", B, podOf(B, "2"));
    await("shards", "a", "/place", "a");
    await("shards", "b", "/place", "b");
    String ofA = keyOf("shards", "a");
    String ofB = keyOf("shards", "b");

    put("shards", B, terminating(podOf(B, "2")));
    await("shards", "b", "/held", "true");
    try (Wire waiting = post("shards", ofB)) {
      awaitWaiting("shards", 1);
      put("shards", B);
      await("shards", "b", "/down/cause", "held");
      put("shards", B, unready(podOf(B, "3")));
      await("shards", "b", "/down/cause", "not-ready");
      assertThat(first.get("/shards/x", ofA).body()).isEqualTo("a");
      assertThat(waiting.in().available()).isZero();

      put("shards", B, podOf(B, "3"));
      assertThat(waiting.response().body()).isEqualTo("b!");
    }

    put("shards", B);
    await("shards", "b", "/down/cause", "held");
    assertThat(second.admin("DELETE", "/admin/pools/shards/backends/b", null, TOKEN).status())
        .isEqualTo(204);
    assertThat(first.get("/shards/x", ofB).body()).isEqualTo("a");
  }

  @Test
  void aRequestThatABackendHasReadDoesNotWaitToBeSentAgain() {
    AtomicInteger read = new AtomicInteger();
    try (TestBackend crashing =
        new TestBackend("c")
            .otherwise(
                (wire, head) -> {
                  read.addAndGet(head.method().equals("GET") ? 1 : 0);
                  wire.close();
                })) {
      put("crash", crashing, podOf(crashing, "1"));
      await("crash", "c", "/healthy", "true");
      assertThat(first.get("/crash/x", "k").status()).isEqualTo(502);
      assertThat(read).hasValue(1);
    }
  }

  @Test
  void aBackendThatWasRelievedGetsAPlaceWhenItIsBack() {
    TestBackend dead = backend("d");
    dead.close();
    put("relief", dead, podOf(dead, "1"));
    await("relief", "d", "/place", "d");
    assertThat(first.get("/relief/x", "k").status()).isEqualTo(502);
    put("relief", A, podOf(A, "1"));
    Eventually.passes(() -> assertThat(first.get("/relief/x", "k").body()).isEqualTo("a"));
    try (TestBackend back = new TestBackend("d", dead.port())) {
      // If it has kept its place, only a trial request shows that it is back.
      Eventually.passes(
          () ->
              assertThat(
                      Stream.iterate(0, i -> i + 1)
                          .limit(20)
                          .map(i -> first.get("/relief/x", "k" + i).body()))
                  .contains(back.name()));
      Eventually.passes(
          () ->
              assertThat(
                      first
                          .admin("GET", "/admin/pools/relief/backends/d", null, TOKEN)
                          .json()
                          .get("share")
                          .asDouble())
                  .isPositive());
    }
  }

  @Test
  void requestsWaitForAPoolThatScalesFromZeroButNotWithoutBounds() throws IOException {
    try (Wire staying = post("zero", "k");
        Wire leaving = post("zero", "k")) {
      awaitWaiting("zero", 2);
      assertThat(first.get("/zero/x", "k").status()).isEqualTo(503);
      leaving.reset();
      awaitWaiting("zero", 1);
      put("zero", A, podOf(A, "1"));
      assertThat(staying.response().body()).isEqualTo("a!");
    }
    awaitWaiting("zero", 0);
    assertThat(first.get("/brief/x", "k").body()).contains("The pool has no active backend");
  }

  @Test
  void theRetryFilterSeesRingwaysOwn503() {
    assertThat(first.get("/retried/x", "k").body()).contains("The pool has no active backend");
    assertThat(first.metric("ringway_unrouted_total", "pool=retried")).isEqualTo(3);
  }

  @Test
  void theManualsHookWaitsForDiscoveryAndForEveryReplica() throws Exception {
    put("hook", A, podOf(A, "1"));
    put("hook", B, pod("b", "127.0.0.2"));
    await("hook", "a", "/healthy", "true");
    await("hook", "b", "/healthy", "true");
    String drained = "/admin/pools/hook/backends/%s/drained?timeout=300ms";
    assertThat(first.admin("GET", drained.formatted("b")).status())
        .as("for another address")
        .isEqualTo(401);
    assertThat(first.admin("GET", "/admin/pools/hook/backends/a").status()).isEqualTo(401);
    assertThat(first.admin("GET", drained.formatted("a")).status()).isEqualTo(409);

    String command =
        Files.readAllLines(Path.of("docs/kubernetes.md")).stream()
            .filter(line -> line.contains("curl") && line.contains("$HOSTNAME"))
            .findFirst()
            .orElseThrow()
            .replaceFirst("^\\s*- ", "")
            .replace("ringway-admin:8081", "127.0.0.1:" + first.adminPort())
            .replace("/users/", "/hook/");
    Process hook =
        new ProcessBuilder("env", "NO_PROXY=127.0.0.1", "sh", "-c", "HOSTNAME=a; " + command)
            .start();
    try (Wire elsewhere = Wire.connect(second.port()).request("GET", "/hook/open")) {
      elsewhere.head();
      put("hook", A, terminating(podOf(A, "1")));
      assertThat(hook.waitFor(4, TimeUnit.SECONDS))
          .as("it ended while the other replica had a request")
          .isFalse();
    }
    assertThat(hook.waitFor()).isZero();
  }

  @Test
  void aDrainEndsWithItsPodUnlessItIsToLast() {
    String backend = "/admin/pools/drains/backends/a";
    put("drains", A, podOf(A, "1"));
    await("drains", "a", "/state", "active");
    first.admin("PATCH", backend, "{'state': 'draining', 'weight': 2}", TOKEN);
    await("drains", "a", "/state", "draining");
    put("drains", A, unready(podOf(A, "1")));
    await("drains", "a", "/healthy", "false");
    await("drains", "a", "/state", "draining");

    put("drains", A, podOf(A, "2"));
    await("drains", "a", "/state", "active");
    await("drains", "a", "/weight", "2");
    Eventually.passes(
        () ->
            assertThat(
                    API.operator()
                        .configMaps()
                        .withName("ringway-state")
                        .get()
                        .getData()
                        .get("state.json"))
                .doesNotContain("draining"));

    put("drains", A, terminating(podOf(A, "2")));
    await("drains", "a", "/state", "draining");
    assertThat(
            second
                .admin("PATCH", backend, "{'state': 'draining', 'lasting': true}", TOKEN)
                .status())
        .isEqualTo(200);
    Eventually.passes(
        () ->
            assertThat(
                    API.operator()
                        .configMaps()
                        .withName("ringway-state")
                        .get()
                        .getData()
                        .get("drains.json"))
                .doesNotContain("\"pod\""));
    first.admin("PATCH", backend, DRAIN, TOKEN);
    put("drains", A, unready(podOf(A, "3")));
    await("drains", "a", "/healthy", "false");
    await("drains", "a", "/state", "draining");
    assertThat(first.admin("PATCH", backend, "{'lasting': true}", TOKEN).detail())
        .contains("expected draining");
  }
}
