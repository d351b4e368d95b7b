package dev.ringway.overload;

import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/**
 * Shares an event loop among the connections that have sent more requests than they may begin at
 * once. They take turns for a moment, and then the loop looks at its sockets again. Confined to its
 * loop.
 */
public final class Turns {
  private static final long SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  /** Few enough that the sockets which they open are all served in the loop's next batch. */
  private static final int TURNS_PER_SLICE = 4;

  private static final FastThreadLocal<Turns> OF_LOOPS = new FastThreadLocal<>();

  private final EventExecutor loop;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private boolean scheduled;

  private Turns(EventExecutor loop) {
    this.loop = loop;
  }

  /** Must be called on {@code loop}. */
  public static Turns of(EventExecutor loop) {
    Turns turns = OF_LOOPS.getIfExists();
    if (turns == null) {
      turns = new Turns(loop);
      OF_LOOPS.set(turns);
    }
    return turns;
  }

  public boolean isContended() {
    return !waiting.isEmpty();
  }

  /** Runs a short step after those that wait already. */
  public void await(Runnable step) {
    waiting.add(step);
    schedule();
  }

  private void schedule() {
    if (!scheduled && !waiting.isEmpty()) {
      scheduled = true;
      // Netty would run a plain task, and any that it adds, for a second before it reads again.
      loop.schedule(this::runSlice, 0, TimeUnit.NANOSECONDS);
    }
  }

  private void runSlice() {
    long start = System.nanoTime();
    int turns = 0;
    try {
      do {
        waiting.remove().run();
      } while (!waiting.isEmpty()
          && ++turns < TURNS_PER_SLICE
          && System.nanoTime() - start < SLICE_NANOS);
    } catch (RuntimeException | Error e) {
      // A scheduled task's failure is otherwise told to nobody.
      LoggerFactory.getLogger(Turns.class).error("A connection's turn failed", e);
    } finally {
      scheduled = false;
      schedule();
    }
  }
}
