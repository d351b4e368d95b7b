package dev.ringway.reload;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.env.ConfigTreePropertySource;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.refresh.ConfigDataContextRefresher;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;

/**
 * Spring Cloud's refresh, but all or nothing. The stock one keeps what it has read, however faulty.
 */
final class AtomicRefresh extends ConfigDataContextRefresher {
  private final Reloader reloader;
  private @Nullable StandardEnvironment fresh;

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

  /** The stock refresh reads the files into this copy. */
  @Override
  protected StandardEnvironment copyEnvironment(ConfigurableEnvironment live) {
    fresh = super.copyEnvironment(live);
    return fresh;
  }

  /**
   * The stock refresh keeps a file or a document that is gone, and the former order of the others.
   */
  private void readAgain() {
    super.updateEnvironment();
    MutablePropertySources live = getContext().getEnvironment().getPropertySources();
    List<PropertySource<?>> wanted = filesIn(requireNonNull(fresh).getPropertySources());
    filesIn(live).stream()
        .filter(old -> !wanted.contains(old))
        .forEach(old -> live.remove(old.getName()));
    if (!filesIn(live).equals(wanted)) {
      for (int i = 1; i < wanted.size(); i++) {
        live.addAfter(wanted.get(i - 1).getName(), wanted.get(i));
      }
    }
  }

  private static List<PropertySource<?>> filesIn(MutablePropertySources sources) {
    return sources.stream()
        .filter(
            source ->
                source.getName().startsWith("Config resource")
                    || source instanceof ConfigTreePropertySource)
        .toList();
  }
}
