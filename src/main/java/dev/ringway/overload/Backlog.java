package dev.ringway.overload;

import dev.ringway.internals.NettyInternals;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.FileRegion;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http2.Http2StreamChannel;
import org.jspecify.annotations.Nullable;

/** Measures the memory that waits in a channel's parts. */
public final class Backlog {
  /** Netty's own marks would let 64 KB wait for each slow peer. */
  public static final WriteBufferWaterMark WATER_MARK = new WriteBufferWaterMark(8 << 10, 16 << 10);

  /** About what the objects around a buffer or a header take, which matters when those are tiny. */
  public static final int OVERHEAD = 128;

  private Backlog() {}

  /** What was written and has not left yet. */
  public static long unsent(Channel channel) {
    if (!channel.isActive()) {
      return 0;
    }
    // Netty tells only how far a channel is from its marks.
    WriteBufferWaterMark marks = channel.config().getWriteBufferWaterMark();
    if (channel.isWritable()) {
      return marks.high() + 1 - channel.bytesBeforeUnwritable();
    }
    // The largest value means that its output is shut.
    long aboveMark = channel.bytesBeforeWritable();
    return aboveMark == Long.MAX_VALUE ? 0 : marks.low() - 1 + aboveMark;
  }

  /**
   * The socket in which a channel's bytes may wait. A stream counts only while it has more for it.
   */
  public static @Nullable Channel awaitedSocket(Channel channel) {
    if (channel instanceof Http2StreamChannel) {
      return unsent(channel) > 0 ? channel.parent() : null;
    }
    return channel;
  }

  /** The objects that a parser makes of text, taken to be one for each of these separators. */
  public static long partsOf(CharSequence text, String separators) {
    long size = 0;
    for (int i = 0; i < text.length(); i++) {
      size += separators.indexOf(text.charAt(i)) < 0 ? 0 : OVERHEAD;
    }
    return size;
  }

  /** The buffer in which a decoder keeps input that it cannot use yet. */
  public static long undecoded(@Nullable ByteToMessageDecoder decoder) {
    return decoder == null ? 0 : NettyInternals.bufferOf(decoder).capacity();
  }

  /** The bytes that a message carries, not counting any head. */
  public static long payloadOf(Object message) {
    if (message instanceof ByteBufHolder piece) {
      return piece.content().readableBytes();
    }
    if (message instanceof ByteBuf bytes) {
      return bytes.readableBytes();
    }
    return message instanceof FileRegion file ? file.count() : 0;
  }

  /** A decoded head. */
  public static long sizeOf(HttpRequest request) {
    return request.uri().length() + sizeOf(request.headers());
  }

  public static long sizeOf(HttpHeaders fields) {
    long size = 0;
    for (var headers = fields.iteratorCharSequence(); headers.hasNext(); ) {
      var header = headers.next();
      size += header.getKey().length() + header.getValue().length() + OVERHEAD;
    }
    return size;
  }
}
