package dev.ringway.health;

import dev.ringway.config.HealthSettings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.pool.Pool;
import dev.ringway.pool.PoolView;
import dev.ringway.routing.Router;
import dev.ringway.upstream.Upstream;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.context.SmartLifecycle;

/** Runs every pool's checks and probes, on one thread. */
final class HealthScheduler implements SmartLifecycle, EditionListener {
  private static final long REVIEW_MILLIS = 250;
  private static final long LONGEST_FIRST_CHECK_SECONDS = 10;

  private final Editions editions;
  private final Map<Pool, Schedule> schedules = new HashMap<>();
  private @Nullable ScheduledThreadPoolExecutor timer;

  HealthScheduler(Editions editions) {
    this.editions = editions;
  }

  @Override
  public synchronized void start() {
    timer =
        new ScheduledThreadPoolExecutor(
            1,
            new DefaultThreadFactory("ringway-health", true),
            new ThreadPoolExecutor.DiscardPolicy());
    timer.setRemoveOnCancelPolicy(true);
    follow(editions.serving());
  }

  /** Checks the backends that a reload adds, so that they can serve from its first request. */
  @Override
  public void prepare(Edition next) {
    CompletableFuture.allOf(
            next.upstreams().all().stream()
                .filter(pool -> pool.router().view().settings().health().hasCheck())
                .filter(pool -> isChanged(pool.router().view()))
                .map(new HealthChecks()::checkNewcomers)
                .toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, LONGEST_FIRST_CHECK_SECONDS, TimeUnit.SECONDS)
        .join();
  }

  private boolean isChanged(PoolView view) {
    Router inForce = editions.current().routerOf(view.pool().name());
    return inForce == null || inForce.view() != view;
  }

  @Override
  public synchronized void follow(List<Upstream> serving) {
    Map<Pool, Schedule> left = new HashMap<>(schedules);
    schedules.clear();
    for (Upstream upstream : serving) {
      Pool pool = upstream.router().pool();
      Schedule running = left.get(pool);
      if (running != null && running.settings.equals(pool.settings().health())) {
        running.upstream = upstream;
        schedules.put(pool, left.remove(pool));
      } else if (timer != null) {
        schedules.put(pool, new Schedule(upstream, timer));
      }
    }
    left.values().forEach(schedule -> schedule.tasks.forEach(task -> task.cancel(false)));
  }

  @Override
  public synchronized void stop() {
    if (timer != null) {
      timer.shutdownNow();
      timer = null;
      schedules.clear();
    }
  }

  @Override
  public synchronized boolean isRunning() {
    return timer != null;
  }

  /** The tasks of one pool, for as long as its health settings stay. */
  private static final class Schedule {
    private final HealthSettings settings;
    private final List<Future<?>> tasks = new ArrayList<>();
    private final List<Consumer<Upstream>> whenInDoubt = new ArrayList<>();
    private final AtomicBoolean woken = new AtomicBoolean();
    private volatile Upstream upstream;

    Schedule(Upstream first, ScheduledExecutorService thread) {
      this.upstream = first;
      this.settings = first.router().view().settings().health();
      if (settings.hasCheck()) {
        HealthChecks checks = new HealthChecks();
        whenInDoubt.add(checks::checkNewcomers);
        repeat(checks::checkAll, settings.interval().toMillis(), thread);
      }
      if (settings.passive().enabled()) {
        PassiveProbes probes = new PassiveProbes(settings.passive(), thread);
        whenInDoubt.add(probes::review);
        repeat(probes::review, REVIEW_MILLIS, thread);
      }
      first
          .router()
          .pool()
          .health()
          .onDoubt(
              () -> {
                if (woken.compareAndSet(false, true)) {
                  thread.execute(this::look);
                }
              });
      // For one that joined just now.
      thread.execute(this::look);
    }

    private void repeat(Consumer<Upstream> task, long millis, ScheduledExecutorService thread) {
      tasks.add(
          thread.scheduleWithFixedDelay(
              () -> task.accept(upstream), 0, millis, TimeUnit.MILLISECONDS));
    }

    private void look() {
      woken.set(false);
      whenInDoubt.forEach(task -> task.accept(upstream));
    }
  }
}
