package dev.ringway.listener;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameStreamException;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2ResetFrame;
import org.jspecify.annotations.Nullable;

/** Checks a client's frames as they leave the codec, for what Reactor Netty's codec lets pass. */
final class Http2Frames extends ChannelInboundHandlerAdapter {
  private final Runnable onFrame;
  private final int resetLimit;
  private @Nullable Http2Resets resets;

  Http2Frames(int resetLimit, Runnable onFrame) {
    this.resetLimit = resetLimit;
    this.onFrame = onFrame;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (resets == null) {
      resets = new Http2Resets(context.pipeline().get(Http2FrameCodec.class), resetLimit);
    }
    onFrame.run();
    if (frame instanceof Http2ResetFrame reset) {
      resets.noteResetByClient(reset.stream().id());
    }
    if (frame instanceof Http2HeadersFrame head
        && resets.opens(head.stream().id())
        && !hasPseudoHeaders(head.headers())) {
      Http2Exception error =
          Http2Exception.streamError(
              head.stream().id(), Http2Error.PROTOCOL_ERROR, "A pseudo-header is missing");
      context.fireExceptionCaught(
          new Http2FrameStreamException(head.stream(), error.error(), error));
    } else {
      context.fireChannelRead(frame);
    }
  }

  /** RFC 9113, section 8.3.1. */
  private static boolean hasPseudoHeaders(Http2Headers headers) {
    return isSet(headers.method())
        && (HttpMethod.CONNECT.asciiName().contentEquals(headers.method())
            ? isSet(headers.authority())
            : isSet(headers.scheme()) && isSet(headers.path()));
  }

  private static boolean isSet(@Nullable CharSequence value) {
    return value != null && !value.isEmpty();
  }

  /** The multiplexer resets a faulty stream. For the rest, the codec has sent GOAWAY. */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause instanceof Http2FrameStreamException) {
      context.fireExceptionCaught(cause);
    } else {
      Closing.logUnlessTheClientsFault(cause);
    }
  }
}
