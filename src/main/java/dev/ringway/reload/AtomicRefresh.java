package dev.ringway.reload;

import java.util.List;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.refresh.ConfigDataContextRefresher;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.PropertySource;

/**
 * Spring Cloud's refresh, but all or nothing. The stock one keeps what it has read, however faulty.
 */
final class AtomicRefresh extends ConfigDataContextRefresher {
  private final Reloader reloader;

  AtomicRefresh(
      ConfigurableApplicationContext context,
      RefreshScope scope,
      RefreshProperties properties,
      Reloader reloader) {
    super(context, scope, properties);
    this.reloader = reloader;
  }

  @Override
  protected void updateEnvironment() {
    reloader.apply(this::readAgain);
  }

  @SuppressWarnings("ReferenceEquality") // Sources of one name are equal.
  private void readAgain() {
    MutablePropertySources sources = getContext().getEnvironment().getPropertySources();
    List<PropertySource<?>> before = sources.stream().toList();
    super.updateEnvironment();
    // The stock refresh keeps a file, or a document in one, that is gone.
    before.stream()
        .filter(
            old -> old.getName().startsWith("Config resource") && sources.get(old.getName()) == old)
        .forEach(old -> sources.remove(old.getName()));
  }
}
