package dev.ringway.fleet;

import dev.ringway.testing.JarGateway;
import dev.ringway.testing.RedisServer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;

class RedisFleetIT extends FleetContract {
  @AutoClose private RedisServer redis;

  @BeforeEach
  void startRedis() {
    redis = new RedisServer(folder);
  }

  @Override
  JarGateway launch(Path jar) {
    return JarGateway.launch(
        jar,
        folder,
        List.of(),
        Map.of(),
        STORE_TIMEOUT,
        "ringway.store.type=redis",
        "spring.data.redis.host=127.0.0.1",
        "spring.data.redis.port=" + redis.port());
  }

  @Override
  void killStore() {
    redis.kill();
  }

  @Override
  void restartStoreEmpty() {
    redis.start();
  }

  @Override
  boolean storeHas(String text) {
    return RedisServer.cli(redis.port(), "GET", "ringway:state").contains(text);
  }
}
