package dev.ringway.crossing;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeoutException;

/** Waits with a limit that only a hang reaches. */
final class Waiting {
  /** Below the gateway's own timeouts, which would make a hang look like an honest failure. */
  static final int PATIENCE_SECONDS = Integer.getInteger("patience", 40);

  static final String HUNG = "hung waiting for ";

  private Waiting() {}

  static Fault hang(String awaited) {
    return new Fault(HUNG + awaited);
  }

  static void until(String what, CountDownLatch event) {
    try {
      if (!event.await(PATIENCE_SECONDS, SECONDS)) {
        throw hang(what);
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  static void until(String what, Semaphore event) {
    try {
      if (!event.tryAcquire(PATIENCE_SECONDS, SECONDS)) {
        throw hang(what);
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Passes on what the task threw. */
  static void until(String what, Future<?> task) {
    try {
      task.get(PATIENCE_SECONDS, SECONDS);
    } catch (TimeoutException e) {
      throw hang(what);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof Fault fault ? fault : new Fault(what + ": " + e.getCause());
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  static <T> T next(String what, BlockingQueue<T> queue) {
    try {
      T next = queue.poll(PATIENCE_SECONDS, SECONDS);
      if (next == null) {
        throw hang(what);
      }
      return next;
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
