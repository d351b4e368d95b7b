package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.UnpackedJar;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** Three processes of the packaged jar over one shared store. */
abstract class FleetContract {
  /** Long, so that a busy machine is not taken for a store that hangs. */
  static final String STORE_TIMEOUT = "ringway.store.timeout=1m";

  static final String RELEASED_JAR = "released.jar";

  private static final String POOL = "/admin/pools/default";
  private static final int WRITES = Integer.getInteger("fleet.writes", 60);
  private static final int KEYS = 100_000;

  @TempDir Path folder;
  private final List<JarGateway> fleet = new ArrayList<>();
  private final TestBackend backend = new TestBackend("backend");

  /** The jar of one replica, which bench/upgrade makes a released one. */
  static Path firstJar() {
    return Path.of(System.getProperty(RELEASED_JAR, UnpackedJar.get().toString()));
  }

  abstract JarGateway launch(Path jar);

  abstract void killStore();

  abstract void restartStoreEmpty();

  abstract boolean storeHas(String text);

  @Test
  void replicasAgreeLoseNoWriteAndOutliveTheStoreAndEachOther() throws Exception {
    try (backend) {
      for (int i = 0; i < 3; i++) {
        fleet.add(launch(i == 0 ? firstJar() : UnpackedJar.get()));
      }
      fleet.forEach(JarGateway::awaitReady);

      long lastWrite = writeConcurrently();
      awaitAgreement(WRITES);
      report("agreed %d ms after the last write", millisSince(lastWrite));
      assertSameOwners();

      try (Load load = new Load(List.copyOf(fleet))) {
        loseTheStore(load);
      }
      try (Load load = new Load(List.copyOf(fleet.subList(0, 2)))) {
        loseAReplica(load);
      }
    } finally {
      fleet.forEach(JarGateway::kill);
    }
    fleet.forEach(JarGateway::close);
  }

  /** Returns when the last write was acknowledged, in nanoseconds. */
  private long writeConcurrently() throws Exception {
    List<Callable<Long>> writes = new ArrayList<>();
    for (int i = 0; i < WRITES; i++) {
      Gateway replica = fleet.get(i % fleet.size());
      String id = "node-" + i;
      writes.add(
          () -> {
            Gateway.Answer answer = add(replica, id);
            assertThat(answer.status()).as(answer.text()).isEqualTo(201);
            return System.nanoTime();
          });
    }
    ExecutorService threads = Executors.newFixedThreadPool(WRITES);
    try {
      long began = System.nanoTime();
      long last = began;
      for (Future<Long> write : threads.invokeAll(writes)) {
        last = Math.max(last, write.get());
      }
      report("took %d ms for all writes", Duration.ofNanos(last - began).toMillis());
      return last;
    } finally {
      threads.shutdownNow();
    }
  }

  private void awaitAgreement(int backends) {
    Eventually.passes(
        () -> {
          List<JsonNode> pools = fleet.stream().map(one -> one.admin("GET", POOL).json()).toList();
          for (JsonNode pool : pools) {
            assertThat(pool.get("backends").size()).isEqualTo(backends);
            assertThat(pool.get("revision").asInt()).isEqualTo(backends);
            assertThat(pool.get("fingerprint")).isEqualTo(pools.get(0).get("fingerprint"));
          }
        });
  }

  private void assertSameOwners() {
    String keys =
        IntStream.range(0, KEYS)
            .mapToObj(i -> "'user-" + i + "'")
            .collect(Collectors.joining(",", "{'keys':[", "]}"));
    List<JsonNode> owners =
        fleet.stream()
            .map(one -> one.admin("POST", POOL + "/owners", keys).json().get("owners"))
            .toList();

    assertThat(owners.get(0).size()).isEqualTo(KEYS);
    assertThat(owners.get(0).valueStream().map(JsonNode::asString).distinct())
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, WRITES).mapToObj(i -> "node-" + i).toList());
    assertThat(owners.stream().distinct().count()).as("different answers").isOne();
  }

  private void loseAReplica(Load load) {
    load.awaitMore();
    fleet.remove(2).close();
    load.awaitMore();
    assertThat(add(fleet.get(0), "late").status()).isEqualTo(201);
    awaitAgreement(WRITES + 1);
  }

  private void loseTheStore(Load load) {
    load.awaitMore();
    killStore();
    for (Gateway replica : fleet) {
      Eventually.holds("the outage shows", () -> replica.metric("ringway_store_up") == 0);
      assertThat(add(replica, "refused").status()).isEqualTo(503);
      assertThat(replica.isReady()).isTrue();
      assertThat(replica.admin("GET", "/actuator/health/liveness").status()).isEqualTo(200);
    }
    load.awaitMore();

    restartStoreEmpty();
    long restarted = System.nanoTime();
    for (Gateway replica : fleet) {
      Eventually.holds("the outage is over", () -> replica.metric("ringway_store_up") == 1);
    }
    report("was back on the store %d ms after its restart", millisSince(restarted));
    assertThat(storeHas("node-" + (WRITES - 1))).isTrue();
    awaitAgreement(WRITES);
  }

  private Gateway.Answer add(Gateway replica, String id) {
    return replica.admin(
        "POST", POOL + "/backends", "{'id':'" + id + "','url':'" + backend.url() + "'}");
  }

  private static long millisSince(long nanos) {
    return Duration.ofNanos(System.nanoTime() - nanos).toMillis();
  }

  private void report(String finding, long figure) {
    System.out.println(getClass().getSimpleName() + " " + finding.formatted(figure));
  }
}
