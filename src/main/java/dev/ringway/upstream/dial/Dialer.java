package dev.ringway.upstream.dial;

import dev.ringway.channel.Alarm;
import dev.ringway.overload.Budget;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.ReadPacer;
import dev.ringway.overload.Resource;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.PoolView;
import dev.ringway.text.Text;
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
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.core.NestedExceptionUtils;
import reactor.netty.resources.LoopResources;

/**
 * Opens connections: looks up the name, tries its addresses and shakes hands, under one timeout.
 */
public final class Dialer {
  private static final Logger log = LoggerFactory.getLogger(Dialer.class);

  /** How long an address is tried alone, as RFC 8305 advises. */
  private static final Duration HEAD_START = Duration.ofMillis(250);

  private final AddressCache addresses = new AddressCache();
  private final LoopResources loops;
  private final BackendTls tls;
  private final Budget.Meter descriptors;
  private final Throttle warnings = new Throttle(Duration.ofSeconds(10));

  /** The gateway cannot open another connection, through no fault of the backend. */
  public static final class NoSocketException extends Exception {
    private static final long serialVersionUID = 1;

    NoSocketException(String lacking) {
      super("the gateway is out of " + lacking, null, false, false);
    }
  }

  /** The backend took the connection and then said nothing, as a paused process does. */
  public static final class SilentBackendException extends IOException {
    private static final long serialVersionUID = 1;

    public SilentBackendException() {
      super("it took the connection, and did not finish the handshake in time");
    }
  }

  /** Whether a failed connect shows that no process is at the backend's address. */
  public static boolean foundNobody(Throwable failure) {
    Throwable cause = NestedExceptionUtils.getMostSpecificCause(failure);
    return !(cause instanceof SilentBackendException || cause instanceof NoSocketException);
  }

  public Dialer(LoopResources loops, PoolView pool, SslBundles bundles, Budget budget) {
    this.loops = loops;
    this.tls = new BackendTls(pool, bundles);
    this.descriptors = budget.of(Resource.DESCRIPTORS);
  }

  /** Calls exactly one of the two callbacks, on {@code loop}, before any byte is read. */
  public void dial(
      EventLoop loop,
      BackendUrl url,
      Duration timeout,
      boolean http2,
      Consumer<Channel> connected,
      Consumer<Throwable> failed) {
    Dial dial = new Dial(loop, url, http2, timeout);
    // An alarm counts the loop's turns, so a busy loop does not blame the backend for its own
    // delay.
    Alarm timer =
        new Alarm(
            loop,
            () ->
                dial.result.tryFailure(
                    dial.handshaking > 0
                        ? new SilentBackendException()
                        : new ConnectTimeoutException(
                            "no connection in " + timeout.toMillis() + " ms")));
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
    // The budget warns of descriptors.
    if (!(cause instanceof NoSocketException && descriptors.isNear()) && warnings.tryPass()) {
      log.warn("Cannot connect to {}: {}", url, Text.excerpt(String.valueOf(cause.getMessage())));
    }
  }

  private final class Dial {
    private final EventLoop loop;
    private final BackendUrl url;
    private final boolean http2;
    private final Duration timeout;
    private final Promise<Channel> result;
    private List<InetAddress> candidates = List.of();
    private int started;
    private int failed;
    private int handshaking;
    private @Nullable Throwable failure;

    Dial(EventLoop loop, BackendUrl url, boolean http2, Duration timeout) {
      this.timeout = timeout;
      this.loop = loop;
      this.url = url;
      this.http2 = http2;
      this.result = loop.newPromise();
    }

    void start() {
      InetAddress literal = NetUtil.createInetAddressFromIpAddressString(url.host());
      if (literal != null) {
        candidates = List.of(literal);
        tryNext();
        return;
      }
      addresses
          .of(url.host())
          .whenCompleteAsync(
              (found, failure) -> {
                if (failure != null) {
                  lookupFailed(failure);
                } else {
                  candidates = found;
                  tryNext();
                }
              },
              loop);
    }

    /** The resolver needs descriptors too, and without one says that the name is unknown. */
    private void lookupFailed(Throwable failure) {
      SocketChannel trial = openSocket(result);
      if (trial != null) {
        trial.unsafe().closeForcibly();
        descriptors.add(-1);
        result.tryFailure(failure);
      }
    }

    /**
     * Returns null, having failed {@code asking}, if the budget or the kernel has no descriptor.
     */
    private @Nullable SocketChannel openSocket(Promise<Channel> asking) {
      if (descriptors.tryTake()) {
        try {
          return loops.onChannel(SocketChannel.class, loop.parent());
        } catch (ChannelException refusedByTheKernel) {
          descriptors.add(-1);
          descriptors.countRefusal();
        }
      }
      asking.tryFailure(new NoSocketException("descriptors"));
      return null;
    }

    /** Tries the next address beside those that are still silent. */
    private void tryNext() {
      if (result.isDone() || started == candidates.size()) {
        return;
      }
      int turn = started++;
      if (started < candidates.size()) {
        long wait = Math.min(HEAD_START.toNanos(), timeout.toNanos() / candidates.size());
        loop.schedule(() -> headStartEnded(turn), wait, TimeUnit.NANOSECONDS);
      }
      Promise<Channel> attempt = loop.newPromise();
      attempt.addListener(done -> attemptEnded(turn, attempt));
      connect(candidates.get(turn), attempt);
    }

    /** An address that has begun a handshake is not silent, and gets half of the time. */
    private void headStartEnded(int turn) {
      if (handshaking > 0) {
        loop.schedule(() -> tryNextAfter(turn), timeout.toNanos() / 2, TimeUnit.NANOSECONDS);
      } else {
        tryNextAfter(turn);
      }
    }

    private void tryNextAfter(int turn) {
      if (started == turn + 1) {
        tryNext();
      }
    }

    private void attemptEnded(int turn, Promise<Channel> attempt) {
      if (attempt.isSuccess()) {
        if (result.trySuccess(attempt.getNow()) && turn > 0) {
          addresses.prefer(url.host(), candidates.get(turn));
        }
        return;
      }
      // An address that could not be tried leaves it open whether the backend is there.
      failure = failure instanceof NoSocketException ? failure : attempt.cause();
      if (++failed == candidates.size()) {
        result.tryFailure(failure);
      } else {
        tryNextAfter(turn);
      }
    }

    private void connect(InetAddress address, Promise<Channel> attempt) {
      SocketChannel channel = openSocket(attempt);
      if (channel == null) {
        return;
      }
      channel.closeFuture().addListener(closed -> descriptors.add(-1));
      InetSocketAddress remote = new InetSocketAddress(address, url.port());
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
              .connect(remote);
      result.addListener(
          done -> {
            if (!channel.equals(done.getNow()) && channel.isRegistered()) {
              channel.close();
            }
          });
      connecting.addListener(
          done -> {
            if (done.isSuccess()) {
              connected(channel, attempt);
            } else {
              attempt.tryFailure(
                  LocalPorts.areSpent(done.cause(), remote)
                      ? new NoSocketException("local ports")
                      : done.cause());
            }
          });
    }

    private void connected(Channel channel, Promise<Channel> attempt) {
      channel.pipeline().removeFirst();
      ReadPacer.install(channel);
      if (!url.secure()) {
        attempt.trySuccess(channel);
        return;
      }
      handshaking++;
      SslHandler ssl = tls.handlerFor(url, http2, channel.alloc());
      ChannelHandler handshakeErrors =
          new ChannelInboundHandlerAdapter() {
            @Override
            public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
              attempt.tryFailure(cause);
            }
          };
      channel.pipeline().addLast(ssl, handshakeErrors);
      ssl.handshakeFuture()
          .addListener(
              done -> {
                handshaking--;
                if (done.isSuccess()) {
                  channel.pipeline().remove(handshakeErrors);
                  attempt.trySuccess(channel);
                } else {
                  attempt.tryFailure(done.cause());
                }
              });
    }
  }
}
