package dev.ringway.listener;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameStreamException;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2ResetFrame;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checks a client's frames as they leave the codec, for what Reactor Netty's codec lets pass. */
final class Http2FrameValidator extends ChannelInboundHandlerAdapter {
  private final Runnable onFrame;
  private final Runnable onHeadersTooLarge;
  private final int resetLimit;
  private final Predicate<Http2ResetFrame> isRapid;
  private @Nullable Http2Resets resets;

  Http2FrameValidator(
      int resetLimit,
      Predicate<Http2ResetFrame> isRapid,
      Runnable onFrame,
      Runnable onHeadersTooLarge) {
    this.onHeadersTooLarge = onHeadersTooLarge;
    this.isRapid = isRapid;
    this.resetLimit = resetLimit;
    this.onFrame = onFrame;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (resets == null) {
      resets =
          new Http2Resets(
              context.pipeline().get(Http2FrameCodec.class), resetLimit, onHeadersTooLarge);
      resets.install();
    }
    onFrame.run();
    if (frame instanceof Http2ResetFrame reset) {
      resets.noteResetByClient(context, reset.stream().id(), isRapid.test(reset));
    }
    if (frame instanceof Http2HeadersFrame head
        && resets.opens(head.stream().id())
        && !(resets.takesStreams() && hasPseudoHeaders(head.headers()))) {
      Http2Exception error =
          resets.takesStreams()
              ? Http2Exception.streamError(
                  head.stream().id(),
                  Http2Error.PROTOCOL_ERROR,
                  "A pseudo-header is missing or invalid")
              : Http2Exception.streamError(
                  head.stream().id(), Http2Error.REFUSED_STREAM, "The connection is ending");
      context.fireExceptionCaught(
          new Http2FrameStreamException(head.stream(), error.error(), error));
    } else {
      context.fireChannelRead(frame);
    }
  }

  /** RFC 9113, section 8.3.1. Netty's codec leaks a buffer when it refuses a method or a path. */
  private static boolean hasPseudoHeaders(Http2Headers headers) {
    return isWord(headers.method())
        && HttpHeaderValidationUtil.validateToken(headers.method()) < 0
        && (HttpMethod.CONNECT.asciiName().contentEquals(headers.method())
            ? isWord(headers.authority())
            : isWord(headers.scheme()) && isWord(headers.path()));
  }

  private static boolean isWord(@Nullable CharSequence value) {
    return value != null && !value.isEmpty() && HttpUtil.isEncodingSafeStartLineToken(value);
  }

  /** The multiplexer resets a faulty stream. For the rest, the codec has sent GOAWAY. */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause instanceof Http2FrameStreamException) {
      context.fireExceptionCaught(cause);
    } else {
      ConnectionClose.logUnlessTheClientsFault(cause);
    }
  }
}
