package dev.ringway.channel;

import io.netty.channel.ChannelOutboundInvoker;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * The flushes that wait until an event loop has handled every socket that is ready. Sent back to
 * back, they wake a peer once and not once each, and the loop's code stays in the processor's
 * cache.
 */
public final class FlushQueue implements Runnable {
  private static final FastThreadLocal<FlushQueue> QUEUES =
      new FastThreadLocal<>() {
        @Override
        protected FlushQueue initialValue() {
          return new FlushQueue();
        }
      };

  private final Queue<ChannelOutboundInvoker> waiting = new ArrayDeque<>();

  private FlushQueue() {}

  /** Must be called on {@code loop}. */
  public static void flushSoon(EventExecutor loop, ChannelOutboundInvoker target) {
    FlushQueue queue = QUEUES.get();
    if (queue.waiting.isEmpty()) {
      loop.execute(queue);
    }
    queue.waiting.add(target);
  }

  @Override
  public void run() {
    for (ChannelOutboundInvoker next = waiting.poll(); next != null; next = waiting.poll()) {
      next.flush();
    }
  }
}
