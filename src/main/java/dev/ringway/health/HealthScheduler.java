package dev.ringway.health;

import dev.ringway.config.HealthSettings;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.upstream.Upstreams;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.springframework.context.SmartLifecycle;

/** Runs every pool's checks and probes, on one thread. */
final class HealthScheduler implements SmartLifecycle {
  private static final long REVIEW_MILLIS = 250;

  private final Pools pools;
  private final Upstreams upstreams;
  private @Nullable ScheduledExecutorService timer;

  HealthScheduler(Pools pools, Upstreams upstreams) {
    this.pools = pools;
    this.upstreams = upstreams;
  }

  @Override
  public void start() {
    timer =
        new ScheduledThreadPoolExecutor(
            1,
            new DefaultThreadFactory("ringway-health", true),
            new ThreadPoolExecutor.DiscardPolicy());
    for (Pool pool : pools.all()) {
      schedule(pool, timer);
    }
  }

  private void schedule(Pool pool, ScheduledExecutorService thread) {
    HealthSettings settings = pool.settings().health();
    List<Runnable> whenInDoubt = new ArrayList<>();
    if (settings.hasCheck()) {
      HealthChecks checks = new HealthChecks(pool, upstreams);
      whenInDoubt.add(checks::checkNewcomers);
      thread.scheduleWithFixedDelay(
          checks::checkAll, 0, settings.interval().toMillis(), TimeUnit.MILLISECONDS);
    }
    if (settings.passive().enabled()) {
      PassiveProbes probes = new PassiveProbes(pool, upstreams, thread);
      whenInDoubt.add(probes::review);
      thread.scheduleWithFixedDelay(probes::review, 0, REVIEW_MILLIS, TimeUnit.MILLISECONDS);
    }
    AtomicBoolean woken = new AtomicBoolean();
    Runnable look =
        () -> {
          woken.set(false);
          whenInDoubt.forEach(Runnable::run);
        };
    pool.health()
        .onDoubt(
            () -> {
              if (woken.compareAndSet(false, true)) {
                thread.execute(look);
              }
            });
    // For one that joined just now.
    thread.execute(look);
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
