package dev.ringway.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RedisServer;
import io.lettuce.core.api.sync.RedisCommands;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UrlPasswordTest {
  private static final String PASSWORD = "p@ss:w/rd%41+";

  @ParameterizedTest
  @CsvSource({"'', '', default", "'', ann, ann", "ann:@, '', ann", "bob:own@, ann, bob"})
  void aUrlWithoutAPasswordTakesTheOneBesideIt(
      String credentials, String username, String expected, @TempDir Path folder) {
    String users = "--user ann on >%s +@all --user bob on >own +@all".formatted(PASSWORD);
    try (RedisServer redis =
            new RedisServer(folder, (users + " --requirepass " + PASSWORD).split(" "));
        RedisClients clients = new RedisClients()) {
      var factory =
          clients.open(
              "spring.data.redis.url=redis://" + credentials + "127.0.0.1:" + redis.port() + "/1",
              "spring.data.redis.username=" + username,
              "spring.data.redis.password=" + PASSWORD);
      RedisLink link = new RedisLink(factory, "key", null, () -> {});
      link.open();
      assertThat(link.<String>call(RedisCommands::aclWhoami)).isEqualTo(expected);
    }
  }
}
