package dev.ringway.upstream;

import dev.ringway.config.Timeouts;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import java.util.Collection;
import java.util.Collections;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The way to every pool's backends, under one version of the settings. */
public final class Upstreams {
  private final SortedMap<String, Upstream> byPool = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Timeouts timeouts;

  public Upstreams(Routers routers, Timeouts timeouts, Function<Router, Upstream> factory) {
    this.timeouts = timeouts;
    routers.all().forEach(router -> byPool.put(router.pool().name(), factory.apply(router)));
  }

  public Timeouts timeouts() {
    return timeouts;
  }

  public Collection<Upstream> all() {
    return Collections.unmodifiableCollection(byPool.values());
  }

  public Set<String> poolNames() {
    return Collections.unmodifiableSet(byPool.keySet());
  }

  public @Nullable Upstream find(String pool) {
    return byPool.get(pool);
  }
}
