package dev.ringway.redis;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.launch.Executable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Makes the way to Redis when the store or a pool's affinity first asks for it. */
@Lazy
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
    name = {
      "io.lettuce.core.RedisClient",
      "org.springframework.data.redis.connection.RedisConnection"
    })
@Import({RedisDefaults.class, AddressCheck.class, UrlPassword.class})
public class RedisConfiguration {
  @Bean
  RedisAccess ringwayRedis(
      ObjectProvider<LettuceConnectionFactory> factories,
      Settings settings,
      Environment environment) {
    LettuceConnectionFactory connections = factories.getIfUnique();
    if (connections == null) {
      throw new StartupException(
          "ringway.store.type is redis, which needs one LettuceConnectionFactory, or a primary one");
    }
    return Executable.runsIn(environment)
        ? RedisAccess.through(connections)
        : RedisAccess.beside(connections, settings.store().timeout());
  }
}
