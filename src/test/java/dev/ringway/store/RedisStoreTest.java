package dev.ringway.store;

import static dev.ringway.testing.RedisServer.cli;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.testing.Cable;
import dev.ringway.testing.RedisServer;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RedisStoreTest extends SharedStoreContract {
  @AutoClose private final RedisStores stores = new RedisStores();
  @AutoClose private RedisServer redis;
  @AutoClose private Cable cable;

  @BeforeEach
  void startRedis(@TempDir Path folder) {
    redis = new RedisServer(folder);
    cable = new Cable(redis.port());
  }

  @Override
  Store open(Duration timeout) {
    return stores.open(port(), "ringway.store.timeout=" + timeout);
  }

  @Override
  Cable cable() {
    return cable;
  }

  @Override
  String peek() {
    String text = cli(redis.port(), "GET", "ringway:state");
    return text.isEmpty() ? null : text;
  }

  @Override
  void wipe() {
    cli(redis.port(), "FLUSHALL");
  }

  @Test
  void fleetsWithAnotherPrefixOrDatabaseStayApart() throws Exception {
    write(open(), "ours");

    assertThat(stores.open(port(), "ringway.store.redis.prefix=other").read().text()).isNull();
    assertThat(stores.open(port(), "spring.data.redis.database=1").read().text()).isNull();
  }

  @Test
  void aWriteThatRedisRefusesSaysThatNothingChanged() {
    Store store = open();
    cli(redis.port(), "CONFIG", "SET", "min-replicas-to-write", "1");

    assertThatThrownBy(() -> write(store, "first"))
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll("nothing was changed", "NOREPLICAS");
    assertThat(peek()).isNull();
  }

  @Test
  void worksForAUserWhoMayNotUseChannels() throws Exception {
    cli(
        redis.port(),
        "ACL",
        "SETUSER",
        "app",
        "on",
        ">sesame",
        "~ringway:*",
        "resetchannels",
        "+@all");

    write(
        stores.open(port(), "spring.data.redis.username=app", "spring.data.redis.password=sesame"),
        "first");

    assertThat(peek()).isEqualTo("first");
  }

  @Test
  void namesAWrongPasswordWithoutShowingIt() {
    cli(redis.port(), "CONFIG", "SET", "requirepass", "sesame");
    Store store = stores.open(port(), "spring.data.redis.password=barley");

    // Lettuce loses the cause of about one handshake in a hundred.
    for (int i = 0; i < 200; i++) {
      assertThatThrownBy(store::read)
          .hasMessageContaining("WRONGPASS")
          .hasMessageNotContaining("barley");
    }
  }

  @Test
  void refusesStaticMasterReplicaSettings() {
    assertThatThrownBy(
            () -> stores.open("spring.data.redis.masterreplica.nodes=127.0.0.1:" + cable.port()))
        .rootCause()
        .hasMessageContaining("set host, sentinel or cluster");
  }

  private String port() {
    return "spring.data.redis.port=" + cable.port();
  }
}
