package dev.ringway.overload;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.FileRegion;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http2.Http2StreamChannel;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.jspecify.annotations.Nullable;

/** Measures the memory that waits in a channel's parts. */
public final class Backlog {
  /** Netty's own marks would let 64 KB wait for each slow peer. */
  public static final WriteBufferWaterMark WATER_MARK = new WriteBufferWaterMark(8 << 10, 16 << 10);

  /** About what the objects around a buffer or a header take, which matters when those are tiny. */
  public static final int OVERHEAD = 128;

  private static final MethodHandle INTERNAL_BUFFER = internalBuffer();

  private Backlog() {}

  /** What was written and has not left yet. */
  public static long unsent(Channel channel) {
    if (!(channel instanceof Http2StreamChannel) || !channel.isActive()) {
      ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
      return queue == null ? 0 : queue.totalPendingWriteBytes();
    }
    // A stream has no outbound buffer to ask, but tells how far it is from its marks.
    WriteBufferWaterMark marks = channel.config().getWriteBufferWaterMark();
    return channel.isWritable()
        ? marks.high() + 1 - channel.bytesBeforeUnwritable()
        : marks.low() - 1 + channel.bytesBeforeWritable();
  }

  /**
   * The socket that a channel's unsent bytes wait for. A stream may wait for its window instead.
   */
  public static @Nullable Channel fullSocket(Channel channel) {
    Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
    return unsent(channel) > 0 && unsent(socket) > 0 ? socket : null;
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
    try {
      return decoder == null ? 0 : ((ByteBuf) INTERNAL_BUFFER.invokeExact(decoder)).capacity();
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable checked) {
      throw new IllegalStateException(checked);
    }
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

  /** The method is for subclasses, and the TLS and HTTP/2 decoders are not Ringway's to extend. */
  private static MethodHandle internalBuffer() {
    try {
      return MethodHandles.privateLookupIn(ByteToMessageDecoder.class, MethodHandles.lookup())
          .findVirtual(
              ByteToMessageDecoder.class, "internalBuffer", MethodType.methodType(ByteBuf.class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of Netty is not supported", e);
    }
  }
}
