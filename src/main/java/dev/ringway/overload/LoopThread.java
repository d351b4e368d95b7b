package dev.ringway.overload;

import io.netty.util.concurrent.FastThreadLocalThread;
import reactor.core.scheduler.NonBlocking;

/**
 * A thread of the executable's own event loops, as opposed to an application's. Reactor refuses a
 * filter that would block on it.
 */
public final class LoopThread extends FastThreadLocalThread implements NonBlocking {
  public LoopThread(Runnable work, String name) {
    super(work, name);
  }

  static boolean isCurrent() {
    return Thread.currentThread() instanceof LoopThread;
  }
}
