package dev.ringway.listener;

import dev.ringway.overload.Account;
import dev.ringway.overload.FatalErrors;
import dev.ringway.routing.Failure;
import dev.ringway.routing.Peer;
import dev.ringway.upstream.Http2Inboxes;
import dev.ringway.upstream.Messages;
import dev.ringway.upstream.Tunnel;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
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
import java.nio.channels.ClosedChannelException;
import reactor.netty.NettyPipeline;

/** One request on a client's HTTP/2 connection. It stands between the codec and Reactor Netty. */
final class Http2Stream extends ClientLink {
  private final Account connection;
  private final Http2Inboxes.Inbox inbox;

  @SuppressWarnings("NullAway.Init") // Set when the handler is added.
  private ChannelHandlerContext context;

  private boolean grpc;
  private boolean answersGrpc;
  private boolean requestEnded;
  private boolean bodyPaused;
  private boolean readDeferred;

  /** The stream has Ringway's own last word, and the gateway lane has no more part in it. */
  private boolean concluded;

  private boolean lastWritten;

  Http2Stream(
      Http2StreamChannel channel,
      Listener listener,
      Peer peer,
      Account connection,
      Http2Inboxes inboxes) {
    super(channel, listener, peer, null);
    this.connection = connection;
    this.inbox = inboxes.open(channel, account::recount);
    channel.pipeline().addAfter(NettyPipeline.H2ToHttp11Codec, "ringway.stream", this);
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
      inbox.take(content);
      if (content instanceof LastHttpContent last && !last.trailingHeaders().isEmpty()) {
        Messages.dropHttp2Extensions(last.trailingHeaders());
      }
      passToGateway(context, content);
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
    Failure refusal = admit(request);
    if (refusal == null) {
      passToGateway(context, request);
    } else {
      ReferenceCountUtil.release(request);
      refuse(refusal, request.method().equals(HttpMethod.HEAD));
    }
  }

  /** Netty gives these a length of 0 that the client never sent. */
  private static boolean isBodilessByDefault(HttpMethod method) {
    return method.equals(HttpMethod.GET) || method.equals(HttpMethod.HEAD);
  }

  private void refuse(Failure failure, boolean answersHead) {
    // A stream that the budget had no room for must not stay to wait for flow control.
    boolean uncounted = failure == Failure.NO_CAPACITY;
    FullHttpResponse response;
    if (grpc) {
      response = new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
      response
          .headers()
          .set(HttpHeaderNames.CONTENT_TYPE, Messages.GRPC)
          .add(failure.grpcTrailers());
    } else if (uncounted || answersHead) {
      response =
          new DefaultFullHttpResponse(
              HttpVersion.HTTP_1_1, HttpResponseStatus.valueOf(failure.status()));
    } else {
      response = failure.response();
    }
    conclude(response);
    if (uncounted && !channel.parent().isWritable()) {
      reset(Http2Error.NO_ERROR);
    }
  }

  private void conclude(LastHttpContent last) {
    concluded = true;
    detach();
    context.writeAndFlush(last).addListener(written -> declineTheRest());
  }

  @Override
  public void write(ChannelHandlerContext ignored, Object message, ChannelPromise promise) {
    if (concluded) {
      ReferenceCountUtil.release(message);
      promise.tryFailure(new ClosedChannelException());
      return;
    }
    if (lastWritten) {
      dropSurplus(message, promise);
      return;
    }
    boolean interim = message instanceof HttpResponse response && Messages.isInterim(response);
    if (message instanceof HttpResponse response && !interim) {
      answersGrpc = grpc && Messages.isGrpc(response);
    }
    if (message instanceof LastHttpContent && !interim) {
      answersGrpc = false;
      lastWritten = true;
      detach();
      context.write(restore(message), promise.unvoid()).addListener(written -> declineTheRest());
    } else {
      context.write(restore(message), promise);
    }
    account.recount();
  }

  @Override
  void moved(long bytes) {
    super.moved(bytes);
    connection.moved(bytes);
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
    Closing.logUnlessTheClientsFault(cause);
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
    gatewayWritabilityChanged();
    context.fireChannelWritabilityChanged();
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
    cutOff();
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
    reset(Http2Error.CANCEL);
  }
}
