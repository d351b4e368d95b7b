package dev.ringway.transport;

import dev.ringway.internals.NettyInternals;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.LoopThread;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;
import reactor.core.publisher.Mono;
import reactor.netty.ReactorNetty;
import reactor.netty.resources.LoopResources;

/** The threads that serve every socket, on the cheapest transport that works here. */
public final class EventLoops implements LoopResources {
  private static final Logger log = LoggerFactory.getLogger(EventLoops.class);

  /** Room for thousands of sockets to report at once. Netty warns at each overflow. */
  private static final int COMPLETIONS = 32_768;

  private final EventLoopGroup group;
  private volatile boolean disposed;

  public EventLoops(boolean ioUringAllowed) {
    // Reactor Netty would write 128 buffers ahead of a peer that does not read: 8 MB on a
    // WebSocket.
    System.getProperties().putIfAbsent("reactor.netty.send.maxPrefetchSize", "8");
    this.group = open(ioUringAllowed);
    LoggedErrors.watch();
    group.forEach(
        loop ->
            loop.terminationFuture()
                .addListener(
                    ended -> {
                      if (!disposed) {
                        FatalErrors.exit("an event loop has ended", ended.cause());
                      }
                    }));
  }

  private static EventLoopGroup open(boolean ioUringAllowed) {
    // With multishot polls, Netty misses a reset that comes right behind data, and the request
    // hangs.
    System.getProperties().putIfAbsent("io.netty.iouring.pollAddMultishotEnabled", "false");
    // A multishot accept cannot be paused, so it spins while the process is out of descriptors.
    System.getProperties().putIfAbsent("io.netty.iouring.acceptMultiShotEnabled", "false");
    if (ioUringAllowed
        && IoUring.isAvailable()
        && !IoUring.isPollAddMultishotEnabled()
        && NettyInternals.IoUringOperations.areReadable()) {
      try {
        return open(
            "io_uring",
            RepairedIoUring.newFactory(new IoUringIoHandlerConfig().setCqSize(COMPLETIONS)));
      } catch (RuntimeException e) {
        // Older kernels count the rings against the limit on locked memory.
        log.warn(
            "Cannot use io_uring: {}", NestedExceptionUtils.getMostSpecificCause(e).getMessage());
      }
    }
    return Epoll.isAvailable()
        ? open("epoll", RepairedEpoll.newFactory())
        : open("NIO", NioIoHandler.newFactory());
  }

  /** One loop a processor. Reactor Netty's least of four would only add switches and sockets. */
  private static EventLoopGroup open(String name, IoHandlerFactory transport) {
    int loops =
        Integer.getInteger(
            ReactorNetty.IO_WORKER_COUNT, Runtime.getRuntime().availableProcessors());
    ThreadFactory threads =
        new DefaultThreadFactory("ringway-loop", true) {
          @Override
          protected Thread newThread(Runnable work, String threadName) {
            return new LoopThread(work, threadName);
          }
        };
    EventLoopGroup group = new MultiThreadIoEventLoopGroup(loops, threads, transport);
    log.info("Event loops: {} on {}", loops, name);
    return group;
  }

  @Override
  public EventLoopGroup onServer(boolean useNative) {
    return group;
  }

  @Override
  public Mono<Void> disposeLater(Duration quietPeriod, Duration timeout) {
    return Mono.create(
        done -> {
          disposed = true;
          group
              .shutdownGracefully(0, timeout.toMillis(), TimeUnit.MILLISECONDS)
              .addListener(ended -> done.success());
        });
  }
}
