package dev.ringway.store;

import dev.ringway.config.DryRun;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.kubernetes.Cluster;
import dev.ringway.pool.Store;
import java.nio.file.Path;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Opens the store that {@code ringway.store.type} selects, and no other. */
@Configuration(proxyBeanMethods = false)
class StoreConfiguration {
  @Bean
  Store store(Settings settings, BeanFactory beans) {
    if (beans.getBeanProvider(DryRun.class).getIfAvailable() != null) {
      return new MemoryStore();
    }
    StoreSettings store = settings.store();
    return switch (store.type()) {
      case FILE -> FileStore.open(Path.of(store.file().path()));
      case MEMORY -> new MemoryStore();
      case REDIS -> new RedisStore(beans.getBean(LettuceConnectionFactory.class), store.redis());
      case KUBERNETES -> new ConfigMapStore(beans.getBean(Cluster.class), store.kubernetes());
    };
  }
}
