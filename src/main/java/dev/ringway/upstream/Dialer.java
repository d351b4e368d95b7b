package dev.ringway.upstream;

import dev.ringway.config.Text;
import dev.ringway.overload.Budget;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.ReadPacer;
import dev.ringway.overload.Resource;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.BackendUrl;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Promise;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.resources.LoopResources;

/** Opens connections: looks up the name, tries each address and shakes hands, under one timeout. */
final class Dialer {
  private static final Logger log = LoggerFactory.getLogger(Dialer.class);

  // The JDK's resolver follows the system's rules but blocks, so each name in question has a
  // thread.
  private static final Executor RESOLVER =
      Executors.newCachedThreadPool(new DefaultThreadFactory("ringway-resolver", true));
  private static final Map<String, CompletableFuture<List<InetAddress>>> LOOKUPS =
      new ConcurrentHashMap<>();

  private final LoopResources loops;
  private final BackendTls tls;
  private final Budget.Meter descriptors;
  private final Throttle warnings = new Throttle(Duration.ofSeconds(10));

  /** The gateway cannot open another socket, to any backend. */
  static final class NoSocketException extends Exception {
    private static final long serialVersionUID = 1;

    NoSocketException() {
      super("the gateway is out of descriptors", null, false, false);
    }
  }

  Dialer(LoopResources loops, BackendTls tls, Budget budget) {
    this.loops = loops;
    this.tls = tls;
    this.descriptors = budget.of(Resource.DESCRIPTORS);
  }

  /** Calls exactly one of the two callbacks, on {@code loop}, before any byte is read. */
  void dial(
      EventLoop loop,
      BackendUrl url,
      Duration timeout,
      boolean http2,
      Consumer<Channel> connected,
      Consumer<Throwable> failed) {
    Dial dial = new Dial(loop, url, http2);
    // An alarm counts the loop's turns, so a busy loop does not blame the backend for its own
    // delay.
    Alarm timer =
        new Alarm(
            loop,
            () ->
                dial.result.tryFailure(
                    new ConnectTimeoutException("no connection in " + timeout.toMillis() + " ms")));
    timer.set(timeout);
    dial.result.addListener(
        done -> {
          timer.cancel();
          if (done.getNow() instanceof Channel channel) {
            connected.accept(channel);
          } else {
            warn(url, done.cause());
            failed.accept(done.cause());
          }
        });
    dial.start();
  }

  private void warn(BackendUrl url, Throwable cause) {
    FatalErrors.check(cause);
    if (!(cause instanceof NoSocketException) && warnings.tryPass()) {
      log.warn("Cannot connect to {}: {}", url, Text.excerpt(String.valueOf(cause.getMessage())));
    }
  }

  private static CompletableFuture<List<InetAddress>> lookUp(String host) {
    CompletableFuture<List<InetAddress>> lookup =
        LOOKUPS.computeIfAbsent(
            host, name -> CompletableFuture.supplyAsync(() -> addressesOf(name), RESOLVER));
    return lookup.whenComplete((addresses, failure) -> LOOKUPS.remove(host, lookup));
  }

  private static List<InetAddress> addressesOf(String host) {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException e) {
      throw new UncheckedIOException(e);
    }
  }

  private final class Dial {
    private final EventLoop loop;
    private final BackendUrl url;
    private final boolean http2;
    private final Promise<Channel> result;

    Dial(EventLoop loop, BackendUrl url, boolean http2) {
      this.loop = loop;
      this.url = url;
      this.http2 = http2;
      this.result = loop.newPromise();
    }

    void start() {
      InetAddress literal = NetUtil.createInetAddressFromIpAddressString(url.host());
      if (literal != null) {
        connect(List.of(literal).iterator());
        return;
      }
      lookUp(url.host())
          .whenCompleteAsync(
              (addresses, failure) -> {
                if (failure != null) {
                  lookupFailed(failure);
                } else if (!result.isDone()) {
                  connect(addresses.iterator());
                }
              },
              loop);
    }

    /** The resolver needs descriptors too, and without one says that the name is unknown. */
    private void lookupFailed(Throwable failure) {
      SocketChannel trial = openSocket();
      if (trial != null) {
        trial.unsafe().closeForcibly();
        descriptors.add(-1);
        result.tryFailure(failure);
      }
    }

    /** Returns null, having failed the dial, if the budget or the kernel has no descriptor. */
    private @Nullable SocketChannel openSocket() {
      if (descriptors.tryTake()) {
        try {
          return loops.onChannel(SocketChannel.class, loop.parent());
        } catch (ChannelException refusedByTheKernel) {
          descriptors.add(-1);
          descriptors.countRefusal();
        }
      }
      result.tryFailure(new NoSocketException());
      return null;
    }

    private void connect(Iterator<InetAddress> addresses) {
      SocketChannel channel = openSocket();
      if (channel == null) {
        return;
      }
      channel.closeFuture().addListener(closed -> descriptors.add(-1));
      ChannelFuture connecting =
          new Bootstrap()
              .group(loop)
              .channelFactory((ChannelFactory<SocketChannel>) () -> channel)
              .disableResolver()
              .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0)
              .option(ChannelOption.TCP_NODELAY, true)
              .option(ChannelOption.SO_KEEPALIVE, true)
              // A backend may answer and close while the upload goes on; its answer is still read.
              .option(ChannelOption.AUTO_CLOSE, false)
              .handler(new ChannelInboundHandlerAdapter())
              .connect(new InetSocketAddress(addresses.next(), url.port()));
      result.addListener(
          done -> {
            if (!done.isSuccess() && channel.isRegistered()) {
              channel.close();
            }
          });
      connecting.addListener(
          done -> {
            if (done.isSuccess()) {
              connected(channel);
            } else if (addresses.hasNext() && !result.isDone()) {
              connect(addresses);
            } else {
              result.tryFailure(done.cause());
            }
          });
    }

    private void connected(Channel channel) {
      channel.pipeline().removeFirst();
      ReadPacer.install(channel);
      if (!url.secure()) {
        result.trySuccess(channel);
        return;
      }
      SslHandler ssl = tls.context(http2).newHandler(channel.alloc(), url.host(), url.port());
      ChannelHandler handshakeErrors =
          new ChannelInboundHandlerAdapter() {
            @Override
            public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
              result.tryFailure(cause);
            }
          };
      channel.pipeline().addLast(ssl, handshakeErrors);
      ssl.handshakeFuture()
          .addListener(
              done -> {
                if (done.isSuccess()) {
                  channel.pipeline().remove(handshakeErrors);
                  result.trySuccess(channel);
                } else {
                  result.tryFailure(done.cause());
                }
              });
    }
  }
}
