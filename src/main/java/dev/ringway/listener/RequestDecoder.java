package dev.ringway.listener;

import dev.ringway.overload.Backlog;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderResult;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import java.util.List;

/**
 * Decodes one request at a time. What the connection is not ready for stays here as bytes: a
 * pipelined request, or a body that has no backend yet. Reading goes on meanwhile, up to a bound,
 * so that a client that leaves is noticed.
 */
final class RequestDecoder extends HttpRequestDecoder {
  private static final int MAX_HELD_BYTES = 4 << 10;

  private final int maxHeadBytes;
  private boolean held;
  private boolean reading;
  private boolean throttled;
  private boolean discarding;
  private boolean betweenRequests = true;
  private boolean headStarted;

  /** The size of a head or of trailers that have been parsed in part. */
  private long unfinishedBytes;

  private int unfinishedLines;

  /** Netty keeps an array as large as the longest line that it has parsed. */
  private long longestHead;

  RequestDecoder(HttpDecoderConfig config) {
    super(config);
    this.maxHeadBytes = config.getMaxHeaderSize();
  }

  void hold() {
    held = true;
  }

  /** Decodes again, and reads again if it was the decoder that stopped the reading. */
  void resume(Channel channel) {
    held = false;
    if (throttled) {
      throttled = false;
      channel.config().setAutoRead(true);
    }
    if (!reading && channel.isActive() && hasBytes()) {
      ChannelHandlerContext context = channel.pipeline().context(this);
      try {
        channelRead(context, Unpooled.EMPTY_BUFFER);
        channelReadComplete(context);
      } catch (Exception e) {
        context.fireExceptionCaught(e);
      }
    }
  }

  boolean isReading() {
    return reading;
  }

  long bufferedBytes() {
    return internalBuffer().capacity()
        + unfinishedBytes
        + (long) Backlog.OVERHEAD * unfinishedLines
        + longestHead;
  }

  void discardTheRest() {
    discarding = true;
  }

  boolean hasBytes() {
    return actualReadableBytes() > 0;
  }

  /** Whether part of a request's head has come, and not the rest. */
  boolean isInHead() {
    return headStarted;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
    reading = true;
    try {
      super.channelRead(context, message);
    } finally {
      reading = false;
    }
    if (held && !discarding && actualReadableBytes() > MAX_HELD_BYTES) {
      throttled |= context.channel().config().isAutoRead();
      context.channel().config().setAutoRead(false);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) throws Exception {
    if (held && !context.channel().config().isAutoRead()) {
      // Netty would ask for more, having seen no message come of these bytes.
      context.fireChannelReadComplete();
    } else {
      super.channelReadComplete(context);
    }
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    if (discarding) {
      in.skipBytes(in.readableBytes());
    } else if (!held) {
      decodeHttp(context, in, out);
    }
  }

  private void decodeHttp(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    headStarted |= betweenRequests && in.getByte(in.writerIndex() - 1) > ' ';
    int start = in.readerIndex();
    super.decode(context, in, out);
    int parsed = in.readerIndex() - start;
    if (out.isEmpty()) {
      unfinishedBytes += parsed;
      unfinishedLines += countLines(in, start, parsed);
      if (headStarted && unfinishedLines > Admission.MAX_FIELDS + 1) {
        out.add(tooManyFields());
      }
    } else {
      if (out.get(0) instanceof HttpRequest) {
        longestHead = Math.max(longestHead, Math.min(maxHeadBytes, unfinishedBytes + parsed));
      }
      unfinishedBytes = 0;
      unfinishedLines = 0;
      headStarted = false;
      betweenRequests = out.get(out.size() - 1) instanceof LastHttpContent;
      held = betweenRequests;
    }
  }

  private HttpMessage tooManyFields() {
    discarding = true;
    HttpMessage refused = createInvalidMessage();
    refused.setDecoderResult(DecoderResult.failure(new TooLongHttpHeaderException()));
    return refused;
  }

  private static int countLines(ByteBuf in, int start, int length) {
    int lines = 0;
    for (int i = start; i < start + length; i++) {
      lines += in.getByte(i) == '\n' ? 1 : 0;
    }
    return lines;
  }

  /** A request that is cut short is never decoded into anything. */
  @Override
  protected void decodeLast(ChannelHandlerContext context, ByteBuf in, List<Object> out) {}
}
