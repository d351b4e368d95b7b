package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Pool;
import dev.ringway.pool.PoolView;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The router of each pool, by name in any letter case. */
public final class Routers {
  private static final Logger log = LoggerFactory.getLogger(Routers.class);

  private final SortedMap<String, Router> byName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public Routers(List<PoolView> views, Function<PoolView, Router> factory) {
    for (PoolView view : views) {
      String name = view.pool().name();
      byName.put(name, StartupException.naming("ringway.pools." + name, () -> factory.apply(view)));
    }
    for (PoolView view : views) {
      PoolSettings settings = view.settings();
      if (settings.fallbackPool() != null) {
        of(view.pool()).fallBackTo(requireNonNull(find(settings.fallbackPool())));
      }
      if (!settings.failsOver()
          && (settings.fallbackPool() != null
              || !settings.retryOn().isEmpty()
              || settings.loadBound() != null)) {
        log.warn(
            "Pool {} has failover: none, so retry-on, fallback-pool and load-bound apply only to requests without a key",
            view.pool().name());
      }
    }
  }

  public Collection<Router> all() {
    return Collections.unmodifiableCollection(byName.values());
  }

  public Router of(Pool pool) {
    return requireNonNull(byName.get(pool.name()));
  }

  public @Nullable Router find(String pool) {
    return byName.get(pool);
  }
}
