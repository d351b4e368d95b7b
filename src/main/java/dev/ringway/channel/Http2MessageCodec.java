package dev.ringway.channel;

import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2StreamFrame;
import io.netty.handler.codec.http2.Http2StreamFrameToHttpObjectCodec;
import java.util.List;

/** Netty's conversion of a stream's frames to messages, which would drop the Trailer header. */
@ChannelHandler.Sharable
public class Http2MessageCodec extends Http2StreamFrameToHttpObjectCodec {
  public Http2MessageCodec(boolean server) {
    super(server);
  }

  @Override
  protected void decode(ChannelHandlerContext context, Http2StreamFrame frame, List<Object> out)
      throws Exception {
    super.decode(context, frame, out);
    if (frame instanceof Http2HeadersFrame head
        && !head.isEndStream()
        && head.headers().contains(HttpHeaderNames.TRAILER)
        && out.get(0) instanceof HttpMessage message) {
      // HTTP/2 can have both a length and trailers, whereas HTTP/1.1 has trailers only in chunks.
      message
          .headers()
          .set(HttpHeaderNames.TRAILER, head.headers().getAll(HttpHeaderNames.TRAILER))
          .remove(HttpHeaderNames.CONTENT_LENGTH)
          .set(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
    }
  }
}
