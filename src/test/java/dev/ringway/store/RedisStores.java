package dev.ringway.store;

import dev.ringway.pool.Store;
import dev.ringway.redis.RedisClients;
import dev.ringway.testing.TestSettings;
import java.util.stream.Stream;

/** Opens Redis stores from settings as the application does, each with a client of its own. */
final class RedisStores implements AutoCloseable {
  private final RedisClients clients = new RedisClients();

  Store open(String... settings) {
    String[] onRedis =
        Stream.concat(Stream.of("ringway.store.type=redis"), Stream.of(settings))
            .toArray(String[]::new);
    return new RedisStore(clients.open(settings), TestSettings.of(onRedis).store().redis());
  }

  @Override
  public void close() {
    clients.close();
  }
}
