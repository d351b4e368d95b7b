package dev.ringway.upstream;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Settings;
import dev.ringway.config.Timeouts;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import dev.ringway.upstream.dial.Dialer;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundles;
import reactor.netty.resources.LoopResources;

/** The way to every pool's backends. */
public final class Upstreams {

  private final Map<String, Upstream> byPool = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Timeouts timeouts;
  private final LoopResources loops;
  private final Throttle purges = new Throttle(Duration.ofMillis(100));

  public Upstreams(
      Routers routers, Settings settings, SslBundles bundles, LoopResources loops, Budget budget) {
    this.timeouts = settings.timeouts();
    this.loops = loops;
    for (Router router : routers.all()) {
      Dialer dialer = new Dialer(loops, router.pool(), bundles, budget);
      byPool.put(
          router.pool().name(), new Upstream(router, settings, dialer, budget, this::closeIdle));
    }
  }

  private void closeIdle() {
    if (purges.tryPass()) {
      loops
          .onServer(LoopResources.DEFAULT_NATIVE)
          .forEach(loop -> loop.execute(() -> byPool.values().forEach(Upstream::closeIdle)));
    }
  }

  public Timeouts timeouts() {
    return timeouts;
  }

  public Set<String> poolNames() {
    return Collections.unmodifiableSet(byPool.keySet());
  }

  public @Nullable Upstream find(String pool) {
    return byPool.get(pool);
  }

  public Upstream of(Pool pool) {
    return requireNonNull(byPool.get(pool.name()));
  }

  public EventLoop nextLoop() {
    return loops.onServer(LoopResources.DEFAULT_NATIVE).next();
  }
}
