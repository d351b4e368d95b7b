package dev.ringway.fleet;

import static dev.ringway.testing.RedisServer.cli;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.RedisCluster;
import dev.ringway.testing.RedisServer;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** The store and affinity of whole gateways, on a Redis that fails as real ones do. */
@ExtendWith(OutputCaptureExtension.class)
class RedisFaultsTest {
  private static final String STATE = "ringway:state";
  private static final String PINS = "ringway:affinity:{default}:pins";
  private static final String SHARED = "ringway_affinity_shared";

  @TempDir private Path folder;
  @AutoClose private final PinnedUsers users = new PinnedUsers();

  private static Gateway start(String... redis) {
    Stream<String> common =
        Stream.of(
            "ringway.store.type=redis",
            FleetContract.STORE_TIMEOUT,
            PinnedUsers.AFFINITY,
            PinnedUsers.PATIENCE);
    return Gateway.start(Stream.concat(common, Stream.of(redis)).toArray(String[]::new));
  }

  private static Gateway startOn(RedisServer redis, String... more) {
    Stream<String> url = Stream.of("spring.data.redis.url=redis://127.0.0.1:" + redis.port());
    return start(Stream.concat(url, Stream.of(more)).toArray(String[]::new));
  }

  private static void awaitMetric(String name, int value, Gateway... fleet) {
    for (Gateway replica : fleet) {
      Eventually.passes(() -> assertThat(replica.metric(name)).as(name).isEqualTo(value));
    }
  }

  private static void awaitRecovery(Gateway... fleet) {
    awaitMetric(SHARED, 1, fleet);
    awaitMetric("ringway_store_up", 1, fleet);
  }

  private static List<String> complaintsSince(CapturedOutput log, int start) {
    return log.getAll()
        .substring(start)
        .lines()
        .filter(line -> line.matches(".*(WARN|ERROR|\tat ).*"))
        .toList();
  }

  @Test
  void aDistantClusterKeepsEditsAndPinsThroughBothKindsOfFailover(CapturedOutput log)
      throws IOException {
    try (RedisCluster cluster = new RedisCluster(folder, Duration.ofMillis(2));
        Gateway one = start(cluster.setting());
        Gateway two = start(cluster.setting())) {
      awaitRecovery(one, two);
      users.assertSharedFrom(one, two);

      int start = log.length();
      for (String key : List.of(STATE, PINS)) {
        RedisCluster.Node heir = cluster.holderOf(key, false);
        heir.ask("CLUSTER", "FAILOVER");
        Eventually.passes(() -> assertThat(cluster.holderOf(key, true)).isEqualTo(heir));
        Eventually.passes(() -> cluster.holderOf(key, false));
        awaitRecovery(one, two);
        users.assertSharedFrom(two, one);
      }

      RedisCluster.Node heir = cluster.holderOf(PINS, false);
      Eventually.holds("the replica follows", () -> heir.ask("ROLE").contains("connected"));
      cluster.holderOf(PINS, true).kill();
      awaitMetric(SHARED, 0, one);
      users.assertKeptBy(one);
      Eventually.passes(() -> assertThat(cluster.holderOf(PINS, true)).isEqualTo(heir));
      Eventually.holds("every node agrees", cluster::isUp);
      Eventually.passes(
          () ->
              assertThat(one.admin("DELETE", "/admin/pools/default/backends/none").status())
                  .isEqualTo(404));
      awaitRecovery(one, two);
      users.assertSharedFrom(one, two);
      assertThat(complaintsSince(log, start)).hasSizeLessThan(10);
      try (Gateway late = start(cluster.setting())) {
        awaitRecovery(late);
        users.assertKeptBy(late);
      }
    }
  }

  @Test
  void refusalsShowAndAreOutlived(CapturedOutput log) {
    List<List<String>> faults =
        List.of(
            List.of("OOM", "CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
            List.of("READONLY", "REPLICAOF 127.0.0.1 " + Ports.free(), "REPLICAOF NO ONE"),
            List.of(
                "NOPERM",
                "ACL SETUSER default resetkeys resetchannels",
                "ACL SETUSER default allkeys allchannels"));
    try (RedisServer redis = new RedisServer(folder);
        Gateway one = startOn(redis);
        Gateway two = startOn(redis)) {
      users.assertSharedFrom(one, two);
      for (List<String> fault : faults) {
        int start = log.length();
        assertThat(cli(redis.port(), fault.get(1).split(" "))).isEqualTo("OK");
        awaitMetric(SHARED, 0, one, two);
        Eventually.passes(
            () -> {
              Gateway.Answer answer =
                  one.admin("PUT", "/admin/pools/default/backends/x", "{'url':'127.0.0.1:9'}");
              assertThat(answer.status()).isEqualTo(503);
              assertThat(answer.detail()).contains(fault.get(0)).doesNotContain("may have landed");
            });
        users.assertKeptBy(two);
        assertThat(one.isReady()).isTrue();

        cli(redis.port(), fault.get(2).split(" "));
        awaitRecovery(one, two);
        users.assertSharedFrom(two, one);
        assertThat(complaintsSince(log, start)).hasSizeLessThan(10);
      }
    }
  }

  @Test
  void aFullRedisIsNotConnectedToAgainAndAgain() {
    try (RedisServer redis = new RedisServer(folder);
        Gateway gateway = startOn(redis)) {
      users.assertSharedFrom(gateway, gateway);
      String last = cli(redis.port(), "CLIENT", "ID");
      cli(redis.port(), "CONFIG", "SET", "maxmemory", "1");
      awaitMetric(SHARED, 0, gateway);
      for (int i = 0; i < 5; i++) {
        assertThat(
                gateway
                    .admin("PUT", "/admin/pools/default/backends/x", "{'url':'127.0.0.1:9'}")
                    .status())
            .isEqualTo(503);
      }

      // Connections are numbered in order, and only this test's own two came since.
      assertThat(Long.parseLong(cli(redis.port(), "CLIENT", "ID")))
          .isEqualTo(Long.parseLong(last) + 2);
    }
  }

  @Test
  void pinsPastTheLimitCountAsNotShared() {
    try (RedisServer redis = new RedisServer(folder);
        Gateway gateway = startOn(redis, "ringway.pools.default.affinity.max-pins=2")) {
      gateway.admin(
          "PUT", "/admin/pools/default/backends/x", "{'url':'127.0.0.1:" + Ports.free() + "'}");
      awaitRecovery(gateway);
      Stream.of("ann", "bob", "cy").forEach(user -> gateway.get("/", user));
      awaitMetric(SHARED, 0, gateway);
    }
  }
}
