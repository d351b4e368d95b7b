package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.RedisServer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** A released jar beside this one, on Redis with affinity. bench/upgrade runs it. */
@EnabledIfSystemProperty(named = FleetContract.RELEASED_JAR, matches = ".+")
class RollingUpgradeIT {
  @TempDir private Path folder;
  @AutoClose private final PinnedUsers users = new PinnedUsers();

  private JarGateway start(Path jar, RedisServer redis) {
    return JarGateway.launch(
            jar,
            folder,
            List.of(),
            Map.of(),
            FleetContract.STORE_TIMEOUT,
            PinnedUsers.AFFINITY,
            PinnedUsers.PATIENCE,
            "ringway.store.type=redis",
            "spring.data.redis.url=redis://127.0.0.1:" + redis.port())
        .awaitReady();
  }

  @Test
  void noEditOrPinIsLostOnTheWayUpOrBack() {
    Path released = FleetContract.firstJar();
    try (RedisServer redis = new RedisServer(folder);
        JarGateway old = start(released, redis);
        JarGateway first = start(JarGateway.JAR, redis)) {
      assertThat(old.log()).doesNotContain("Budget:");
      users.assertSharedFrom(old, first);
      users.assertSharedFrom(first, old);

      old.process().destroy();
      old.awaitExit();
      try (JarGateway second = start(JarGateway.JAR, redis)) {
        Eventually.holds("it shares pins", () -> second.metric("ringway_affinity_shared") == 1);
        users.assertKeptBy(second);
        users.assertSharedFrom(second, first);
      }
      try (JarGateway rolledBack = start(released, redis)) {
        users.assertKeptBy(rolledBack);
        users.assertSharedFrom(rolledBack, first);
      }
    }
  }
}
