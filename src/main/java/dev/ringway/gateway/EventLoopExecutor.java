package dev.ringway.gateway;

import io.netty.channel.EventLoop;

/** Runs work on an event loop: at once if the caller is on it. */
public record EventLoopExecutor(EventLoop loop) {
  public void run(Runnable work) {
    if (loop.inEventLoop()) {
      work.run();
    } else {
      loop.execute(work);
    }
  }
}
