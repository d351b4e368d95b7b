package dev.ringway.health;

import dev.ringway.edition.Editions;
import dev.ringway.launch.ConditionalOnExecutable;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.EventExecutor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.LivenessState;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.SmartLifecycle;
import reactor.netty.resources.LoopResources;

/** Fails liveness while an event loop runs no tasks, since its clients then get no answers. */
@ConditionalOnExecutable
final class LoopWatchdog implements SmartLifecycle {
  private static final Logger log = LoggerFactory.getLogger(LoopWatchdog.class);

  /** Rounds are counted, not time, so that a pause of the whole process blames no loop. */
  private static final int ROUNDS = 10;

  private final List<Pulse> pulses = new ArrayList<>();
  private final Editions editions;
  private final ApplicationEventPublisher events;
  private @Nullable ScheduledExecutorService timer;
  private boolean broken;

  LoopWatchdog(LoopResources loops, Editions editions, ApplicationEventPublisher events) {
    loops.onServer(LoopResources.DEFAULT_NATIVE).forEach(loop -> pulses.add(new Pulse(loop)));
    this.editions = editions;
    this.events = events;
  }

  @Override
  public void start() {
    timer =
        new ScheduledThreadPoolExecutor(
            1,
            new DefaultThreadFactory("ringway-watchdog", true),
            new ThreadPoolExecutor.DiscardPolicy());
    runRounds(timer);
  }

  private void runRounds(ScheduledExecutorService thread) {
    check();
    Duration round = editions.current().settings().timeouts().loopStall().dividedBy(ROUNDS);
    thread.schedule(() -> runRounds(thread), round.toNanos(), TimeUnit.NANOSECONDS);
  }

  private void check() {
    pulses.forEach(Pulse::take);
    Pulse stuck = pulses.stream().filter(Pulse::isLost).findFirst().orElse(null);
    if (stuck != null && !broken) {
      log.error("An event loop is stuck, so liveness fails", stuck.whereabouts());
      AvailabilityChangeEvent.publish(events, this, LivenessState.BROKEN);
    } else if (stuck == null && broken) {
      log.info("Every event loop runs again");
      AvailabilityChangeEvent.publish(events, this, LivenessState.CORRECT);
    }
    broken = stuck != null;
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

  private static final class Pulse {
    private final EventExecutor loop;
    private final AtomicInteger unansweredRounds = new AtomicInteger();
    private volatile @Nullable Thread thread;

    Pulse(EventExecutor loop) {
      this.loop = loop;
    }

    void take() {
      if (unansweredRounds.getAndIncrement() == 0) {
        try {
          loop.execute(
              () -> {
                thread = Thread.currentThread();
                unansweredRounds.set(0);
              });
        } catch (RejectedExecutionException dead) {
          unansweredRounds.set(ROUNDS + 1);
        }
      }
    }

    boolean isLost() {
      return unansweredRounds.get() > ROUNDS;
    }

    Exception whereabouts() {
      Thread stuck = thread;
      Exception where = new Exception(stuck == null ? "It never ran" : stuck.getName() + " is at");
      where.setStackTrace(stuck == null ? new StackTraceElement[0] : stuck.getStackTrace());
      return where;
    }
  }
}
