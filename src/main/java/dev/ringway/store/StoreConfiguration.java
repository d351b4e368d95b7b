package dev.ringway.store;

import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.config.binding.AdminAvailability;
import dev.ringway.kubernetes.Cluster;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Store;
import dev.ringway.redis.RedisAccess;
import java.nio.file.Path;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;

/** Opens the store that {@code ringway.store.type} selects, and no other. */
@Configuration(proxyBeanMethods = false)
public class StoreConfiguration {
  @Bean
  Store ringwayStore(Settings settings, ApplicationContext beans) {
    if (beans.getBeanProvider(DryRun.class).getIfAvailable() != null || hasNothingToKeep(beans)) {
      return new MemoryStore();
    }
    StoreSettings store = settings.store();
    return switch (store.type()) {
      case FILE ->
          isATestWithoutAPath(beans.getEnvironment())
              ? new MemoryStore()
              : FileStore.open(Path.of(store.file().path()));
      case MEMORY -> new MemoryStore();
      case REDIS -> new RedisStore(beans.getBean(RedisAccess.class).connections(), store.redis());
      case KUBERNETES -> new ConfigMapStore(beans.getBean(Cluster.class), store.kubernetes());
    };
  }

  /** A test's contexts live side by side, and none should find the edits of an earlier run. */
  private static boolean isATestWithoutAPath(Environment environment) {
    return environment instanceof ConfigurableEnvironment sources
        && sources.getPropertySources().contains("Inlined Test Properties")
        && !environment.containsProperty("ringway.store.file.path");
  }

  /** Without the admin API there are no edits, so no file is written unless one was asked for. */
  private static boolean hasNothingToKeep(ApplicationContext context) {
    Environment environment = context.getEnvironment();
    return !environment.containsProperty("ringway.store.type")
        && !environment.containsProperty("ringway.store.file.path")
        && AdminAvailability.in(environment, context.getClassLoader()) != AdminAvailability.SERVED;
  }
}
