package dev.ringway.listener;

import dev.ringway.channel.Http2Inboxes;
import dev.ringway.channel.Http2MessageCodec;
import dev.ringway.channel.Sockets;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.FatalErrors;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Tunnel;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.DefaultHttp2ResetFrame;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.HttpConversionUtil;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import reactor.netty.NettyPipeline;

/** One request on a client's HTTP/2 connection. It gives the request to a lane. */
final class Http2Stream extends ListenerLink {
  private static final String NAME = "ringway.stream";
  private static final ChannelHandler CODEC = new Http2MessageCodec(true);

  private final ChannelHandler gatewayLane;
  private final boolean mayGoDirect;

  private final Http2Inboxes.Inbox inbox;

  @SuppressWarnings("NullAway.Init") // Set when the handler is added.
  private ChannelHandlerContext context;

  /** What arrived in the direct lane while its relay took nothing. Flow control bounds it. */
  private @Nullable Queue<HttpContent> unrelayed;

  private boolean direct;
  private boolean hasBody;
  private boolean sendsNoBody;
  private boolean grpc;
  private boolean answersGrpc;
  private boolean requestEnded;
  private boolean bodyPaused;
  private boolean readDeferred;

  /** The stream has Ringway's own last word, and the gateway lane has no more part in it. */
  private boolean concluded;

  Http2Stream(
      Http2StreamChannel channel,
      Listener listener,
      Caller caller,
      Account connection,
      Http2Inboxes inboxes,
      ChannelHandler gatewayLane) {
    super(channel, listener, caller, null);
    this.gatewayLane = gatewayLane;
    account.belongTo(connection);
    this.inbox = inboxes.open(channel, account::recount);
    this.mayGoDirect = listener.shortcut().isOpen();
    if (mayGoDirect) {
      channel.pipeline().addLast("ringway.codec", CODEC).addLast(NAME, this);
    } else {
      // A server that is not stock may have handlers that work on frames, such as an access log.
      String codec = NettyPipeline.H2ToHttp11Codec;
      channel
          .pipeline()
          .addLast(gatewayLane)
          .addAfter(codec, NAME, this)
          .replace(codec, codec, CODEC);
    }
  }

  @Override
  public void handlerAdded(ChannelHandlerContext added) {
    context = added;
  }

  @Override
  public void channelRead(ChannelHandlerContext ignored, Object message) {
    requestEnded |= message instanceof LastHttpContent;
    if (concluded) {
      ReferenceCountUtil.release(message);
    } else if (message instanceof HttpRequest request) {
      begin(request);
    } else if (message instanceof HttpContent content) {
      if (content instanceof LastHttpContent last && !last.trailingHeaders().isEmpty()) {
        Messages.dropHttp2Extensions(last.trailingHeaders());
      }
      take(content);
    } else {
      ReferenceCountUtil.release(message);
    }
    account.recount();
  }

  private void begin(HttpRequest request) {
    Messages.dropHttp2Extensions(request.headers());
    if (request instanceof FullHttpRequest && isBodilessByDefault(request.method())) {
      request.headers().remove(HttpHeaderNames.CONTENT_LENGTH);
    }
    grpc = request.method().equals(HttpMethod.POST) && Messages.isGrpc(request);

    Failure refusal = admitNow(request);
    sendsNoBody = request.method().equals(HttpMethod.HEAD);
    if (refusal != null) {
      ReferenceCountUtil.release(request);
      answer(refusal);
      return;
    }
    Relay relay =
        mayGoDirect
            ? listener.shortcut().relay(edition, request, peer, channel.eventLoop(), relayed)
            : null;
    if (relay == null) {
      if (mayGoDirect) {
        channel.pipeline().addLast(gatewayLane).remove(NettyPipeline.H2ToHttp11Codec);
        context.fireChannelActive();
      }
      passToGateway(context, request);
    } else {
      // Only its empty content is counted, which the relay does not use.
      ReferenceCountUtil.release(request);
      direct = true;
      hasBody = Messages.hasBody(request.headers());
      bodyPaused = hasBody;
      relayed.start(relay, hasBody && HttpUtil.is100ContinueExpected(request));
    }
  }

  private void take(HttpContent content) {
    if (direct && (bodyPaused || (unrelayed != null && !unrelayed.isEmpty()))) {
      unrelayed = unrelayed == null ? new ArrayDeque<>(4) : unrelayed;
      unrelayed.add(content);
    } else {
      deliver(content);
    }
  }

  private void deliver(HttpContent content) {
    inbox.take(content);
    if (direct) {
      moved(content.content().readableBytes());
      relayed.send(content);
    } else {
      passToGateway(context, content);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ignored) {
    relayed.flushRequest();
    context.fireChannelReadComplete();
  }

  @Override
  boolean hasBody() {
    return hasBody;
  }

  @Override
  boolean readBody() {
    bodyPaused = false;
    while (!bodyPaused && unrelayed != null && !unrelayed.isEmpty()) {
      deliver(unrelayed.remove());
    }
    if (!bodyPaused) {
      resumeBody();
    }
    account.recount();
    return false;
  }

  @Override
  void send(HttpObject message) {
    if (message instanceof HttpResponse response && !concluded) {
      beginAnswer(response);
      sendsNoBody |= Messages.isBodiless(response);
      answersGrpc = grpc && Messages.isGrpc(response);
    }
    if (message instanceof HttpContent content) {
      content.content().skipBytes(sendsNoBody ? content.content().readableBytes() : 0);
      moved(content.content().readableBytes());
    }
    if (concluded) {
      ReferenceCountUtil.release(message);
    } else if (message instanceof LastHttpContent last) {
      conclude(last);

    } else {
      context.write(message);
    }
  }

  @Override
  void flush() {
    context.flush();
  }

  /** Netty gives these a length of 0 that the client never sent. */
  private static boolean isBodilessByDefault(HttpMethod method) {
    return method.equals(HttpMethod.GET) || method.equals(HttpMethod.HEAD);
  }

  @Override
  void answer(Failure failure) {
    // A stream that the budget had no room for must not stay to wait for flow control.
    boolean uncounted = failure == Failure.NO_CAPACITY;
    FullHttpResponse response = refusalOf(failure);
    if (uncounted || sendsNoBody) {
      response.content().clear();
    }
    if (uncounted && !sendsNoBody && !grpc) {
      response.headers().clear();
    }
    beginAnswer(response);
    conclude(response);
    if (uncounted && !channel.parent().isWritable()) {
      reset(Http2Error.NO_ERROR);
    }
  }

  private void conclude(LastHttpContent last) {
    concluded = true;
    record.end(true);
    detach();
    ChannelFuture written = context.writeAndFlush(last);
    if (!requestEnded) {
      written.addListener(done -> declineTheRest());
    }
    account.recount();
  }

  @Override
  public void write(ChannelHandlerContext ignored, Object message, ChannelPromise promise) {
    if (concluded) {
      Sockets.refuseWrite(message, promise);
    } else {
      super.write(context, message, promise);
    }
  }

  @Override
  void writeFromGateway(Object message, ChannelPromise promise) {
    boolean interim = message instanceof HttpResponse response && Messages.isInterim(response);
    if (message instanceof HttpResponse response && !interim) {
      beginAnswer(response);
      answersGrpc = grpc && Messages.isGrpc(response);
    }
    if (message instanceof LastHttpContent && !interim) {
      answersGrpc = false;
      gatewayWroteLast();
      context.write(restore(message), promise.unvoid()).addListener(written -> declineTheRest());

    } else {
      context.write(restore(message), promise);
    }
    account.recount();
  }

  /**
   * Tells a client that still uploads to stop, and to keep the response (RFC 9113, section 8.1).
   */
  private void declineTheRest() {
    channel
        .eventLoop()
        .execute(
            () -> {
              if (!requestEnded) {
                reset(Http2Error.NO_ERROR);
              }
            });
  }

  private void reset(Http2Error reason) {
    concluded = true;
    relayed.cancel();
    if (channel.isActive()) {
      context.writeAndFlush(new DefaultHttp2ResetFrame(reason)).addListener(FatalErrors.ON_WRITE);
      context.close();
    }
  }

  @Override
  public void pauseBody() {
    bodyPaused = true;
  }

  @Override
  public void resumeBody() {
    bodyPaused = false;
    if (readDeferred) {
      readDeferred = false;
      context.read();
    }
  }

  @Override
  public void read(ChannelHandlerContext ignored) {
    if (bodyPaused) {
      readDeferred = true;
    } else {
      context.read();
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ignored, Object event) {
    if (event instanceof Http2ResetFrame) {
      // Netty leaves a stream open while it has unread data, which a paused upload does.
      channel.eventLoop().execute(channel::close);
    }
    context.fireUserEventTriggered(event);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ignored, Throwable cause) {
    ConnectionClose.logUnlessTheClientsFault(cause);
    reset(codeFor(cause));
  }

  private Http2Error codeFor(Throwable cause) {
    Http2Exception violation = Http2CodecUtil.getEmbeddedHttp2Exception(cause);
    if (violation == null) {
      return cause instanceof DecoderException
          ? Http2Error.PROTOCOL_ERROR
          : Http2Error.INTERNAL_ERROR;
    }
    // Netty counts a stream's header blocks before it looks whether the stream has ended.
    return requestEnded && String.valueOf(violation.getMessage()).contains("too many headers")
        ? Http2Error.STREAM_CLOSED
        : violation.error();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ignored) {
    if (direct) {
      relayed.writabilityChanged();
    } else {
      gatewayWritabilityChanged();
    }
    context.fireChannelWritabilityChanged();
  }

  @Override
  public void channelInactive(ChannelHandlerContext ignored) {
    concluded = true;
    relayed.cancel();
    endRecordUnfinished();
    while (unrelayed != null && !unrelayed.isEmpty()) {
      unrelayed.remove().release();
    }
    context.fireChannelInactive();
  }

  @Override
  public boolean isGrpc() {
    return grpc;
  }

  @Override
  public void sendInterim(HttpResponse response) {
    if (channel.isWritable() && !concluded) {
      context.writeAndFlush(
          new DefaultHttp2HeadersFrame(HttpConversionUtil.toHttp2Headers(response, true)));
    }
  }

  @Override
  public void cutOff() {
    reset(Http2Error.INTERNAL_ERROR);
  }

  @Override
  public void cutOff(Failure cause) {
    if (answersGrpc && !concluded && cause != Failure.CLIENT_TOO_SLOW) {
      conclude(new DefaultLastHttpContent(Unpooled.EMPTY_BUFFER, cause.grpcTrailers()));
    } else {
      cutOff();
    }
  }

  @Override
  public void switchProtocols(HttpResponse head, Tunnel tunnel) {
    // Reached only if a filter asked for the upgrade, since HTTP/2 has none.
    cutOff();
  }

  @Override
  void timedOut() {
    if (!isStillRead()) {
      record.interrupt(Failure.CLIENT_TOO_SLOW);
      cutOff();
    }
  }

  @Override
  boolean hasRequestEnded() {
    return requestEnded;
  }

  @Override
  public long bufferedBytes() {
    return super.bufferedBytes() + inbox.bytes();
  }

  @Override
  public boolean isConnection() {
    return false;
  }

  @Override
  public void shed() {
    record.interrupt(Failure.NO_CAPACITY);
    reset(Http2Error.CANCEL);
  }
}
