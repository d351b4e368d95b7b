package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.channel.Alarm;
import dev.ringway.channel.BatchedFlushes;
import dev.ringway.channel.Http2Inboxes;
import dev.ringway.channel.Sockets;
import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.internals.NettyInternals;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.overload.TcpState;
import dev.ringway.overload.Turns;
import dev.ringway.relay.Shutdown;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.DefaultHttp2GoAwayFrame;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameStream;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import reactor.netty.NettyPipeline;

/** Watches a client's HTTP/2 connection. It stands between the socket and the codec. */
final class Http2Connection extends ChannelDuplexHandler implements Holder {
  /** A client that resets a stream sooner than this has not waited for its answer. */
  private static final Duration RAPID = Duration.ofMillis(20);

  static final int PREFACE_BYTES = 24;

  private final Channel channel;
  private final Listener listener;
  private final Caller caller;
  private final Alarm alarm;

  /** The open streams, with when their requests arrived. */
  private final Map<Http2FrameStream, Opened> streams = new HashMap<>();

  private record Opened(Channel channel, long arrivedNanos) {}

  private final Account account;
  private final Http2Inboxes inboxes = new Http2Inboxes();
  private final Http2Bursts bursts;
  private final @Nullable SslHandler tls;
  private @Nullable Http2FrameCodec codec;

  /** Read since the last whole frame. The codec gathers a header block out of sight. */
  private long unframedBytes;

  private boolean tookOver;
  private boolean prepared;
  private boolean closing;
  private boolean lingering;

  private boolean shutdownAnnounced;

  private Http2Connection(Channel channel, Listener listener, Account account) {
    this.channel = channel;
    this.listener = listener;
    this.account = account;
    this.caller = new Caller(listener, channel);
    this.bursts = new Http2Bursts(Turns.of(channel.eventLoop()));
    this.tls = channel.pipeline().get(SslHandler.class);
    this.alarm = new Alarm(channel.eventLoop(), this::timedOut);
    alarm.set(listener.settings().timeouts().clientIdle());
    account.passTo(this);
  }

  /** Installs it after {@code detector}, in a pipeline that Reactor Netty has made for HTTP/2. */
  static void install(ChannelHandlerContext detector, Listener listener, Account account) {
    Http2Connection connection = new Http2Connection(detector.channel(), listener, account);
    detector
        .pipeline()
        .addAfter(detector.name(), null, connection.bursts)
        .addAfter(detector.name(), null, connection);
  }

  /** Puts in a multiplexer whose streams get Reactor Netty's handlers only in the gateway lane. */
  private void takeOverStreams() {
    ChannelPipeline pipeline = channel.pipeline();
    String name = NettyPipeline.H2MultiplexHandler;
    ChannelHandler gatewayLane =
        NettyInternals.streamHandlerOf((Http2MultiplexHandler) pipeline.get(name));
    ChannelHandler opener =
        new ChannelInboundHandlerAdapter() {
          @Override
          public void handlerAdded(ChannelHandlerContext context) {
            context.pipeline().remove(this);
            open((Http2StreamChannel) context.channel(), gatewayLane);
          }

          @Override
          public boolean isSharable() {
            return true;
          }
        };
    pipeline.replace(name, name, new Http2MultiplexHandler(opener));
    if (pipeline.get(NettyPipeline.H2Flush) != null) {
      pipeline.remove(NettyPipeline.H2Flush);
    }
    int resets = listener.settings().limits().streamResets();
    pipeline.addBefore(name, null, new BatchedFlushes());
    pipeline.addBefore(
        name,
        null,
        new Http2FrameValidator(
            resets, this::isRapid, () -> unframedBytes = 0, this::recordHeadersTooLarge));
    pipeline.addBefore(name, null, inboxes);
  }

  private void open(Http2StreamChannel stream, ChannelHandler gatewayLane) {
    if (!prepared) {
      prepared = true;
      channel.writeAndFlush(Messages.wideConnectionWindow());
    }
    streams.put(stream.stream(), new Opened(stream, bursts.arrivedNanos()));
    account.noteProgress();
    if (!lingering) {
      alarm.clear();
    }
    stream.closeFuture().addListener(closed -> streamEnded(stream));
    if (listener.isDraining()) {
      channel.eventLoop().execute(this::announceShutdown);
    }
    new Http2Stream(stream, listener, caller, account, inboxes, gatewayLane);
  }

  private void recordHeadersTooLarge() {
    Edition edition = listener.edition();
    RequestRecord record = new RequestRecord(edition.accessLog(), null);
    record.describe(caller.under(edition));
    record.refuse(Failure.HEADERS_TOO_LARGE);
    record.answer(Failure.HEADERS_TOO_LARGE.status());
    record.end(true);
  }

  private boolean isRapid(Http2ResetFrame reset) {
    Opened opened = streams.get(reset.stream());
    return opened == null || bursts.arrivedNanos() - opened.arrivedNanos() < RAPID.toNanos();
  }

  private void streamEnded(Http2StreamChannel stream) {
    account.noteProgress();
    if (streams.remove(stream.stream()) != null && streams.isEmpty() && !lingering) {
      alarm.set(listener.settings().timeouts().clientIdle());
    }
  }

  private void timedOut() {
    if (alarm.extendWhileRead(channel, listener.settings().timeouts().bodyStall())) {
      return;
    }
    TcpState socket = lingering ? TcpState.of(channel) : null;
    if (socket != null && socket.millisSinceSent() < ConnectionClose.LINGER.toMillis()) {
      // The client may still be reading what its own kernel holds.
      alarm.set(ConnectionClose.LINGER.minusMillis(socket.millisSinceSent()));
    } else if (closing || lingering) {
      Sockets.close(channel);
    } else {
      // GOAWAY never leaves if the client does not read.
      closing = true;
      alarm.set(ConnectionClose.LINGER);
      channel.close();
    }
  }

  @Override
  public long bufferedBytes() {
    if (codec == null) {
      codec = channel.pipeline().get(Http2FrameCodec.class);
    }
    return Backlog.unsent(channel)
        + Backlog.undecoded(tls)
        + bursts.bufferedBytes()
        + Backlog.undecoded(codec)
        + Math.min(unframedBytes, 2L * listener.settings().limits().headerBytes());
  }

  @Override
  public Activity activity() {
    if (lingering || !channel.isWritable()) {
      return Activity.STALLED;
    }
    return !streams.isEmpty() ? Activity.BUSY : prepared ? Activity.IDLE : Activity.OPENING;
  }

  @Override
  public @Nullable Channel awaitedSocket() {
    return channel;
  }

  @Override
  public boolean isConnection() {
    return true;
  }

  @Override
  public void shed() {
    if (streams.isEmpty()) {
      channel.close();
      channel.eventLoop().execute(() -> Sockets.close(channel));
    } else {
      Sockets.reset(channel);
    }
  }

  /** A client acknowledges what it reads, and on a closed socket that would draw a reset. */
  @Override
  public void close(ChannelHandlerContext context, ChannelPromise promise) {
    channel.closeFuture().addListener(closed -> promise.trySuccess());
    if (!lingering) {
      lingering = true;
      bursts.discard();
      alarm.set(ConnectionClose.LINGER);
      context
          .writeAndFlush(Unpooled.EMPTY_BUFFER)
          .addListener(written -> ConnectionClose.output(channel));
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object bytes) {
    if (lingering) {
      ReferenceCountUtil.release(bytes);
      context.read();
    } else {
      unframedBytes += ((ByteBuf) bytes).readableBytes();
      if (!tookOver) {
        tookOver = true;
        if (context.pipeline().get(NettyPipeline.H2MultiplexHandler) == null) {
          // Without TLS, Reactor Netty adds its multiplexer when it has seen the preface itself.
          context.fireChannelRead(((ByteBuf) bytes).readRetainedSlice(PREFACE_BYTES));
        }
        takeOverStreams();
      }
      context.fireChannelRead(bytes);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    context.fireChannelReadComplete();
    account.recount();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof Shutdown) {
      announceShutdown();
      streams
          .values()
          .forEach(opened -> ((ListenerLink) ClientLink.of(opened.channel())).noteShutdown());
    } else {
      context.fireUserEventTriggered(event);
    }
  }

  /** The first GOAWAY refuses no stream, since some may be on their way (RFC 9113, section 6.8). */
  private void announceShutdown() {
    if (!shutdownAnnounced && !closing && !lingering) {
      shutdownAnnounced = true;
      goAway(Integer.MAX_VALUE);
      awaitCrossingRequests();
    }
  }

  private void awaitCrossingRequests() {
    channel
        .eventLoop()
        .schedule(this::refuseNewStreams, listener.drainGrace().toMillis(), TimeUnit.MILLISECONDS);
  }

  private void refuseNewStreams() {
    if (bursts.bufferedBytes() > 0 || TcpState.isBeingRead(channel, listener.drainGrace())) {
      // Requests wait for their turn, or the first GOAWAY may not have arrived.
      awaitCrossingRequests();
    } else if (channel.isActive() && !lingering) {
      goAway(0);
      // The codec closes when the open streams have ended.
      channel.close();
    }
  }

  private void goAway(int furtherStreams) {
    channel.writeAndFlush(
        new DefaultHttp2GoAwayFrame(Http2Error.NO_ERROR).setExtraStreamIds(furtherStreams));
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    context.fireChannelInactive();
    // Netty leaves a stream open while it has unread data, which a paused upload does.
    List.copyOf(streams.values()).forEach(opened -> opened.channel().close());
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    ConnectionClose.logUnlessTheClientsFault(cause);
    context.close();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    alarm.cancel();
  }
}
