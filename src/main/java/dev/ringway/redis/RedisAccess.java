package dev.ringway.redis;

import io.lettuce.core.ClientOptions;
import java.time.Duration;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.data.redis.connection.RedisConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** The Redis client of the store and the pins. It fails fast, and sends no command twice. */
public final class RedisAccess implements AutoCloseable {
  private final LettuceConnectionFactory connections;
  private final boolean owned;

  private RedisAccess(LettuceConnectionFactory connections, boolean owned) {
    this.connections = connections;
    this.owned = owned;
  }

  /** The executable's client, which {@link RedisDefaults} has set up. */
  static RedisAccess through(LettuceConnectionFactory connections) {
    return new RedisAccess(connections, false);
  }

  /** A second client of an application's Redis, so that the application's own stays as it is. */
  static RedisAccess beside(LettuceConnectionFactory application, Duration timeout) {
    LettuceClientConfiguration theirs = application.getClientConfiguration();
    ClientOptions options = theirs.getClientOptions().orElseGet(ClientOptions::create);
    var client =
        LettuceClientConfiguration.builder()
            .commandTimeout(timeout)
            .clientOptions(
                options
                    .mutate()
                    .disconnectedBehavior(ClientOptions.DisconnectedBehavior.REJECT_COMMANDS)
                    .socketOptions(
                        options.getSocketOptions().mutate().connectTimeout(timeout).build())
                    .build());
    theirs.getClientResources().ifPresent(client::clientResources);
    theirs.getRedisCredentialsProviderFactory().ifPresent(client::redisCredentialsProviderFactory);
    if (theirs.isUseSsl()) {
      var tls = client.useSsl().verifyPeer(theirs.getVerifyMode());
      if (theirs.isStartTls()) {
        tls.startTls();
      }
    }
    RedisConfiguration servers =
        Stream.<RedisConfiguration>of(
                application.getClusterConfiguration(),
                application.getSentinelConfiguration(),
                application.getSocketConfiguration())
            .filter(Objects::nonNull)
            .findFirst()
            .orElseGet(application::getStandaloneConfiguration);
    LettuceConnectionFactory own = new LettuceConnectionFactory(servers, client.build());
    own.afterPropertiesSet();
    return new RedisAccess(own, true);
  }

  public LettuceConnectionFactory connections() {
    return connections;
  }

  @Override
  public void close() {
    if (owned) {
      connections.destroy();
    }
  }
}
