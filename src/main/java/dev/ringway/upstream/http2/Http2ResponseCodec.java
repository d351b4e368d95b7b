package dev.ringway.upstream.http2;

import dev.ringway.channel.Http2MessageCodec;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2StreamFrame;
import java.util.List;

/**
 * Makes sure that a stream's response begins with a valid status. Netty's codec would pass on a
 * body without a head, and leaks a buffer when it cannot read the status.
 */
final class Http2ResponseCodec extends Http2MessageCodec {
  private boolean headSeen;

  Http2ResponseCodec() {
    super(false);
  }

  @Override
  public boolean isSharable() {
    return false;
  }

  @Override
  protected void decode(ChannelHandlerContext context, Http2StreamFrame frame, List<Object> out)
      throws Exception {
    if (frame instanceof Http2HeadersFrame fields) {
      CharSequence status = fields.headers().status();
      if (headSeen ? status != null : status == null || !isValid(status)) {
        throw new CorruptedFrameException("A response needs one valid status");
      }
      headSeen = status == null || status.charAt(0) != '1';
    } else if (frame instanceof Http2DataFrame && !headSeen) {
      throw new CorruptedFrameException("A body came before its head");
    }
    super.decode(context, frame, out);
  }

  /** Three digits from 100 up, but not 101: HTTP/2 has no upgrade. */
  private static boolean isValid(CharSequence status) {
    boolean valid = status.length() == 3 && status.charAt(0) != '0';
    for (int i = 0; valid && i < 3; i++) {
      valid = status.charAt(i) >= '0' && status.charAt(i) <= '9';
    }
    return valid && !"101".contentEquals(status);
  }
}
