package dev.ringway.redis;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.launch.ConditionalOnExecutable;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.resource.Delay;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.springframework.boot.data.redis.autoconfigure.ClientResourcesBuilderCustomizer;
import org.springframework.boot.data.redis.autoconfigure.DataRedisProperties;
import org.springframework.boot.data.redis.autoconfigure.LettuceClientConfigurationBuilderCustomizer;
import org.springframework.boot.data.redis.autoconfigure.LettuceClientOptionsBuilderCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;

/**
 * Makes Boot's Redis client fail fast and return promptly. As it comes, it waits a minute for an
 * answer, up to half a minute to reconnect, and then sends unanswered commands again.
 */
@Lazy
@Configuration(proxyBeanMethods = false)
@ConditionalOnExecutable
class RedisDefaults {
  private final Duration timeout;
  private final DataRedisProperties redis;

  RedisDefaults(Settings settings, DataRedisProperties redis) {
    if (redis.getMasterreplica() != null) {
      throw new StartupException(
          "spring.data.redis.masterreplica cannot be used by the store; set host, sentinel or cluster");
    }
    this.timeout = settings.store().timeout();
    this.redis = redis;
  }

  @Bean
  ClientResourcesBuilderCustomizer promptRedisReconnects() {
    return resources ->
        resources.reconnectDelay(
            Delay.exponential(Duration.ZERO, Duration.ofSeconds(1), 2, TimeUnit.MILLISECONDS));
  }

  @Bean
  LettuceClientConfigurationBuilderCustomizer redisCommandTimeout() {
    return client -> {
      if (redis.getTimeout() == null) {
        client.commandTimeout(timeout);
      }
    };
  }

  @Bean
  LettuceClientOptionsBuilderCustomizer failFastRedisOptions() {
    return options -> {
      // This also fails the commands in flight when a connection breaks, so none is sent twice.
      options.disconnectedBehavior(ClientOptions.DisconnectedBehavior.REJECT_COMMANDS);
      if (redis.getConnectTimeout() == null) {
        options.socketOptions(SocketOptions.builder().connectTimeout(timeout).build());
      }
    };
  }
}
