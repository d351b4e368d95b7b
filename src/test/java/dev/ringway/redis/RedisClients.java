package dev.ringway.redis;

import dev.ringway.Ringway;
import dev.ringway.config.Settings;
import dev.ringway.launch.Executable;
import dev.ringway.testing.TestSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.ssl.SslAutoConfiguration;
import org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Makes Redis clients from settings, exactly as the executable does. */
public final class RedisClients implements AutoCloseable {
  private final List<AnnotationConfigApplicationContext> contexts = new ArrayList<>();

  public LettuceConnectionFactory open(String... settings) {
    String[] all =
        Stream.concat(
                Stream.of(
                    "ringway.store.type=redis",
                    "ringway.store.timeout=1m",
                    "spring.data.redis.host=127.0.0.1"),
                Stream.of(settings))
            .toArray(String[]::new);
    var context = new AnnotationConfigApplicationContext();
    contexts.add(context);
    TestPropertyValues.of(all).applyTo(context);
    new Executable.Defaults()
        .postProcessEnvironment(context.getEnvironment(), new SpringApplication(Ringway.class));
    context.registerBean(Settings.class, () -> TestSettings.of(all));
    context.register(
        RedisDefaults.class,
        UrlPassword.class,
        SslAutoConfiguration.class,
        DataRedisAutoConfiguration.class);
    context.refresh();
    return context.getBean(LettuceConnectionFactory.class);
  }

  @Override
  public void close() {
    contexts.forEach(AnnotationConfigApplicationContext::close);
  }
}
