package dev.ringway.upstream.http2;

import dev.ringway.channel.Alarm;
import dev.ringway.channel.BatchedFlushes;
import dev.ringway.channel.Http2Inboxes;
import dev.ringway.channel.Http2ResetFilter;
import dev.ringway.channel.Sockets;
import dev.ringway.config.Limits;
import dev.ringway.config.Timeouts;
import dev.ringway.http.Messages;
import dev.ringway.overload.FatalErrors;
import dev.ringway.upstream.dial.Dialer;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ConnectionAge;
import dev.ringway.upstream.link.Sharing;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2GoAwayFrame;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2PingFrame;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Supplier;

/**
 * An HTTP/2 connection to a backend, shared by the requests of one event loop as their {@link
 * Sharing} allows.
 *
 * <p>A stream is <em>abandoned</em> when nobody wants its answer, but the backend tolerates no
 * reset for now. The session then takes no new streams, and closes as soon as it has only abandoned
 * ones.
 */
public final class Http2Session extends ChannelInboundHandlerAdapter {
  private static final Duration BETWEEN_CANCELS = Duration.ofMillis(500);

  /** Ids end at 2^31, and the streams that are being opened have none yet. */
  private static final int LAST_STREAM_ID = Integer.MAX_VALUE - (1 << 20);

  private final Channel channel;
  private final Http2FrameCodec codec;
  final Http2Inboxes inboxes = new Http2Inboxes();
  private final Promise<Http2Session> ready;
  private final Timeouts timeouts;
  private final Alarm alarm;
  final Http2Liveness liveness;
  final Http2Tolerance tolerance;
  private final Set<Channel> abandoned = new LinkedHashSet<>();
  private final ConnectionAge lifetime;
  private int streams;
  private int claimed;
  private boolean alone;
  private boolean faulted;
  private boolean retired;
  private boolean answered;

  /** Completes {@code ready} once the backend's settings show that it speaks HTTP/2. */
  public static void open(
      Channel channel,
      Limits limits,
      Timeouts timeouts,
      ConnectionAge lifetime,
      Supplier<Future<?>> dialAnother,
      Promise<Http2Session> ready) {
    Http2Session session =
        new Http2Session(channel, limits, timeouts, lifetime, dialAnother, ready);
    channel
        .pipeline()
        .addLast(
            new HiddenWriteFailures(session::retire),
            session.liveness,
            session.codec,
            new BatchedFlushes(),
            session.inboxes,
            new Http2MultiplexHandler(new ChannelInboundHandlerAdapter()),
            session);
    new OneResetAStream(session.codec).install();
    channel.writeAndFlush(Messages.wideConnectionWindow());
  }

  private Http2Session(
      Channel channel,
      Limits limits,
      Timeouts timeouts,
      ConnectionAge lifetime,
      Supplier<Future<?>> dialAnother,
      Promise<Http2Session> ready) {
    this.channel = channel;
    this.lifetime = lifetime;

    this.ready = ready;
    this.timeouts = timeouts;
    this.alarm = new Alarm(channel.eventLoop(), this::timedOut);
    alarm.set(timeouts.connect());
    Http2Settings settings =
        Http2Settings.defaultSettings()
            .pushEnabled(false)
            .initialWindowSize(Http2BackendChannel.FIRST_WINDOW)
            .maxHeaderListSize(limits.headerBytes());
    this.tolerance = new Http2Tolerance(settings.size());
    this.liveness = new Http2Liveness(channel, tolerance, () -> streams, dialAnother);
    this.codec =
        Http2FrameCodecBuilder.forClient()
            .initialSettings(settings)
            .gracefulShutdownTimeoutMillis(0)
            .build();
  }

  public boolean hasRoom(Sharing sharing) {
    if (alone
        || isSpent()
        || liveness.isDoubted()
        || streams >= connection().local().maxActiveStreams()) {
      return false;
    }
    if (streams == 0) {
      return true;
    }
    int window = connection().remote().flowController().windowSize(connection().connectionStream());
    return !needsAll(sharing)
        && (sharing.bodyBytes() == 0 || sharing.bodyBytes() <= window - claimed);
  }

  /** Tomcat resets a stream whose body it has not read, and holds that against the connection. */
  public boolean needsAll(Sharing sharing) {
    return tolerance.keepsScore()
        ? !sharing.equals(Sharing.BODILESS)
        : sharing.kind() == Sharing.Kind.ALONE;
  }

  /** Returns whether its one stream can have it to itself from now on. */
  boolean takeAlone() {
    alone |= streams == 1;
    return alone;
  }

  void unclaim(int bytes) {
    claimed -= bytes;
  }

  Http2Connection connection() {
    return codec.connection();
  }

  void answered() {
    answered = true;
    tolerance.heardAnswer();
  }

  boolean hasAnswered() {
    return answered;
  }

  /** Whether the backend's GOAWAY named an error. */
  boolean wasFaulted() {
    return faulted;
  }

  /** Whether it will never take another stream. */
  private boolean isSpent() {
    Http2Connection connection = connection();
    return retired
        || tolerance.isExhausted()
        || !channel.isActive()
        || connection.goAwayReceived()
        || connection.goAwaySent()
        || connection.local().lastStreamCreated() > LAST_STREAM_ID
        || (answered && lifetime.isOver());
  }

  /** It closes when the streams that it has now have ended. */
  public void retire() {
    retired = true;
  }

  public void openStream(Sharing sharing, Promise<BackendChannel> opened) {
    streams++;
    claimed += sharing.bodyBytes();
    alone = needsAll(sharing);
    alarm.clear();
    new Http2StreamChannelBootstrap(channel)
        .handler(new Http2ResponseCodec())
        .open()
        .addListener(
            stream -> {
              if (stream.getNow() instanceof Http2StreamChannel child) {
                child
                    .closeFuture()
                    .addListener(
                        closed -> {
                          abandoned.remove(child);
                          streamEnded();
                        });
                opened.setSuccess(new Http2BackendChannel(this, child, sharing));
              } else {
                unclaim(sharing.bodyBytes());
                streamEnded();
                opened.setFailure(stream.cause());
              }
            });
  }

  private void streamEnded() {
    if (--streams == 0) {
      alone = false;
      alarm.set(isSpent() ? Duration.ZERO : lifetime.cap(timeouts.backendIdle()));
    } else if (streams == abandoned.size()) {
      alarm.set(Duration.ZERO);
    }
  }

  /** Resets a stream, now or when the backend tolerates it. */
  void cancel(Channel stream) {
    abandoned.add(stream);
    cancelAbandoned();
  }

  void cancelAbandoned() {
    while (!abandoned.isEmpty() && tolerance.tryReset()) {
      Channel oldest = abandoned.iterator().next();
      abandoned.remove(oldest);
      oldest.close();
    }
    if (!abandoned.isEmpty()) {
      retire();
      alarm.set(streams == abandoned.size() ? Duration.ZERO : BETWEEN_CANCELS);
    }
  }

  private void timedOut() {
    if (streams == abandoned.size()) {
      if (!ready.isDone()) {
        ready.tryFailure(new Dialer.SilentBackendException());
      }
      channel.close();
    } else {
      cancelAbandoned();
    }
  }

  public void close() {
    channel.close();
  }

  public ChannelFuture closeFuture() {
    return channel.closeFuture();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (frame instanceof Http2SettingsFrame first && !ready.isDone()) {
      tolerance.heardSettings(first.settings());
      alarm.set(timeouts.backendIdle());
      if (hasRoom(Sharing.BODILESS)) {
        ready.setSuccess(this);
      } else {
        channel.close();
      }
    } else if (frame instanceof Http2PingFrame ping && !ping.ack()) {
      tolerance.heardPing(ping.content());
    } else if (frame instanceof Http2GoAwayFrame goAway) {
      faulted |= goAway.errorCode() != Http2Error.NO_ERROR.code();
    }
    ReferenceCountUtil.release(frame);
  }

  /** A backend that ends with TLS's close_notify may wait for ours before it closes the socket. */
  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event == SslCloseCompletionEvent.SUCCESS) {
      retire();
      Sockets.close(channel);
    }
    context.fireUserEventTriggered(event);
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    alarm.cancel();
    ready.tryFailure(new IOException("it closed the connection before its HTTP/2 settings"));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    FatalErrors.check(cause);
    ready.tryFailure(cause);
    channel.close();
  }

  /**
   * Netty would answer each frame that crosses a reset with another, which servers count as a
   * flood.
   */
  private static final class OneResetAStream extends Http2ResetFilter {
    OneResetAStream(Http2FrameCodec codec) {
      super(codec);
    }

    @Override
    public ChannelFuture resetStream(
        ChannelHandlerContext context, int id, long code, ChannelPromise promise) {
      return codec.connection().stream(id) == null
          ? promise.setSuccess()
          : codec.resetStream(context, id, code, promise);
    }
  }
}
