package dev.ringway.health;

import dev.ringway.config.HealthSettings;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.upstream.Upstreams;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Component;

/** Checks the backends of each pool that has a health path. Other pools cost nothing. */
@Component
final class HealthChecks implements SmartLifecycle {
  private final Pools pools;
  private final Upstreams upstreams;
  private final Set<Health> beingChecked = ConcurrentHashMap.newKeySet();
  private @Nullable ScheduledExecutorService timer;

  HealthChecks(Pools pools, Upstreams upstreams) {
    this.pools = pools;
    this.upstreams = upstreams;
  }

  @Override
  public void start() {
    timer =
        Executors.newSingleThreadScheduledExecutor(
            new DefaultThreadFactory("ringway-health", true));
    for (Pool pool : pools.all()) {
      HealthSettings settings = pool.settings().health();
      String path = settings.path();
      if (path != null) {
        timer.scheduleWithFixedDelay(
            () -> check(pool, path, settings.timeout()),
            0,
            settings.interval().toMillis(),
            TimeUnit.MILLISECONDS);
      }
    }
  }

  private void check(Pool pool, String path, Duration timeout) {
    for (Backend backend : pool.snapshot().backends()) {
      if (beingChecked.add(backend.health())) {
        upstreams
            .probe(pool, backend.url(), path, timeout)
            .thenAccept(backend.health()::checked)
            .whenComplete((done, neverSent) -> beingChecked.remove(backend.health()));
      }
    }
  }

  @Override
  public void stop() {
    if (timer != null) {
      timer.shutdownNow();
      timer = null;
    }
  }

  @Override
  public boolean isRunning() {
    return timer != null;
  }
}
