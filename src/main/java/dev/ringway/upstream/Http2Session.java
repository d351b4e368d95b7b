package dev.ringway.upstream;

import dev.ringway.config.Limits;
import dev.ringway.config.Timeouts;
import dev.ringway.overload.Account;
import dev.ringway.overload.FatalErrors;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An HTTP/2 connection to a backend, shared by the requests of one event loop. */
final class Http2Session extends ChannelInboundHandlerAdapter {
  /** A stalled client holds its stream's whole window, so it gets a larger one only by reading. */
  private static final int FIRST_WINDOW = 64 << 10;

  private static final int LARGEST_WINDOW = 256 << 10;
  private static final int READS_PER_WINDOW = 4;

  /** Ids end at 2^31, and the streams that are being opened have none yet. */
  private static final int LAST_STREAM_ID = Integer.MAX_VALUE - (1 << 20);

  private final Channel channel;
  private final Http2FrameCodec codec;
  private final Http2Inboxes inboxes = new Http2Inboxes();
  private final Promise<Http2Session> ready;
  private final Timeouts timeouts;
  private final Alarm alarm;
  private final Http2Liveness liveness;
  private final ConnectionAge lifetime;
  private int streams;
  private boolean retired;
  private boolean answered;

  /** Completes {@code ready} once the backend's settings show that it speaks HTTP/2. */
  static void open(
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
    this.liveness = new Http2Liveness(channel, dialAnother);
    this.ready = ready;
    this.timeouts = timeouts;
    this.alarm = new Alarm(channel.eventLoop(), channel::close);
    alarm.set(timeouts.connect());
    Http2Settings settings =
        Http2Settings.defaultSettings()
            .pushEnabled(false)
            .initialWindowSize(FIRST_WINDOW)
            .maxHeaderListSize(limits.headerBytes());
    this.codec =
        Http2FrameCodecBuilder.forClient()
            .initialSettings(settings)
            .gracefulShutdownTimeoutMillis(0)
            .build();
  }

  boolean hasRoom() {
    return !isSpent()
        && !liveness.isDoubted()
        && streams < codec.connection().local().maxActiveStreams();
  }

  /** Whether it will never take another stream. */
  private boolean isSpent() {
    Http2Connection connection = codec.connection();
    return retired
        || !channel.isActive()
        || connection.goAwayReceived()
        || connection.goAwaySent()
        || connection.local().lastStreamCreated() > LAST_STREAM_ID
        || (answered && lifetime.isOver());
  }

  /** It closes when the streams that it has now have ended. */
  void retire() {
    retired = true;
  }

  void openStream(Promise<BackendChannel> opened) {
    streams++;
    alarm.clear();
    new Http2StreamChannelBootstrap(channel)
        .handler(new Http2ResponseCodec())
        .open()
        .addListener(
            stream -> {
              if (stream.getNow() instanceof Http2StreamChannel child) {
                child.closeFuture().addListener(closed -> streamEnded());
                opened.setSuccess(new Stream(child));
              } else {
                streamEnded();
                opened.setFailure(stream.cause());
              }
            });
  }

  private void streamEnded() {
    if (--streams == 0) {
      alarm.set(isSpent() ? Duration.ZERO : lifetime.cap(timeouts.backendIdle()));
    }
  }

  void close() {
    channel.close();
  }

  ChannelFuture closeFuture() {
    return channel.closeFuture();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (frame instanceof Http2SettingsFrame && !ready.isDone()) {
      alarm.set(timeouts.backendIdle());
      if (hasRoom()) {
        ready.setSuccess(this);
      } else {
        channel.close();
      }
    }
    ReferenceCountUtil.release(frame);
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

  private final class Stream extends BackendChannel {
    private final boolean reused = answered;
    private final Http2Inboxes.Inbox inbox;
    private final Http2StreamChannel child;
    private int window = FIRST_WINDOW;
    private ResponseReceiver.@Nullable Break ending;

    Stream(Http2StreamChannel child) {
      super(child);
      this.child = child;
      // A failed upload must not discard an answer that waits here for a slow client.
      child.config().setAutoClose(false);
      this.inbox = inboxes.open(child, this::recount);
      child.pipeline().addLast(this);
    }

    private void recount() {
      Account client = account();
      if (client != null) {
        client.recount();
      }
    }

    @Override
    long unreadBytes() {
      return inbox.bytes();
    }

    @Override
    void paceFor(@Nullable Account client) {
      int earned =
          client == null ? 0 : Math.min(LARGEST_WINDOW, READS_PER_WINDOW * client.readSize());
      Http2Stream stream =
          earned < 2 * window ? null : codec.connection().stream(child.stream().id());
      if (stream != null) {
        try {
          codec.connection().local().flowController().incrementWindowSize(stream, earned - window);
          window = earned;
        } catch (Http2Exception e) {
          channel.pipeline().fireExceptionCaught(e);
        }
      }
    }

    @Override
    boolean wasReused() {
      return reused;
    }

    @Override
    void writeHead(HttpRequest request, boolean bodiless) {
      // The codec adds headers of its own, which must not show if the request is sent again.
      HttpHeaders headers = request.headers().copy();
      Messages.dropHttp2Extensions(headers);
      write(
          bodiless
              ? withEnd(request, headers)
              : new DefaultHttpRequest(
                  HttpVersion.HTTP_1_1, request.method(), request.uri(), headers, false));
    }

    @Override
    void write(Object message) {
      boolean head = message instanceof HttpRequest;
      liveness.wrote();
      channel
          .write(message)
          .addListener(
              written -> {
                FatalErrors.check(written.cause());
                if (head && !written.isSuccess()) {
                  headFailed(written.cause());
                }
              });
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof Http2ResetFrame reset) {
        ending =
            reset.errorCode() == Http2Error.REFUSED_STREAM.code()
                ? ResponseReceiver.Break.REFUSED
                : ResponseReceiver.Break.REJECTED;
      }
      context.fireUserEventTriggered(event);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (cause instanceof CorruptedFrameException || cause instanceof Http2Exception) {
        ending = ResponseReceiver.Break.REJECTED;
      }
      super.exceptionCaught(context, cause);
    }

    /** Past the last stream of a GOAWAY, nothing was processed (RFC 9113, section 8.7). */
    @Override
    ResponseReceiver.Break howItEnded() {
      Http2Connection.Endpoint<?> own = codec.connection().local();
      int id = child.stream().id();
      if (codec.connection().goAwayReceived()
          && (!Http2CodecUtil.isStreamIdValid(id) || id > own.lastStreamKnownByPeer())) {
        return own.lastStreamKnownByPeer() > 0
            ? ResponseReceiver.Break.GOAWAY
            : ResponseReceiver.Break.REFUSED;
      }
      if (!Http2CodecUtil.isStreamIdValid(id) || id > own.lastStreamCreated()) {
        // Its headers never left.
        return ResponseReceiver.Break.REFUSED;
      }
      return ending == null ? ResponseReceiver.Break.CLOSED : ending;
    }

    @Override
    void recycle() {
      channel.close();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      answered = true;
      if (message instanceof HttpResponse response) {
        Messages.dropHttp2Extensions(response.headers());
      }
      if (message instanceof LastHttpContent last && !last.trailingHeaders().isEmpty()) {
        Messages.dropHttp2Extensions(last.trailingHeaders());
      }
      if (message instanceof HttpContent content) {
        inbox.take(content);
        paceFor(account());
      }
      super.channelRead(context, message);
    }
  }
}
