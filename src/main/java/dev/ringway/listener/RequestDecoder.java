package dev.ringway.listener;

import dev.ringway.overload.Backlog;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.DecoderResult;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.util.ByteProcessor;
import java.util.List;

/**
 * Decodes one request at a time. What the connection is not ready for stays here as bytes: a
 * pipelined request, or a body that has no backend yet. Reading goes on meanwhile, up to a bound,
 * so that a client that leaves is noticed.
 */
final class RequestDecoder extends HttpRequestDecoder {
  private static final int MAX_HELD_BYTES = 4 << 10;

  /** The request line and the fields, of which each folded line counts as one. */
  private static final int MAX_LINES = 1 + Admission.MAX_FIELDS;

  private final int maxLineBytes;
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
    this.maxLineBytes = config.getMaxInitialLineLength();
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
      if (betweenRequests && !headStarted) {
        skipBlankLines(in, out);
      }
      if (headStarted || !betweenRequests) {
        decodeHttp(context, in, out);
      }
    }
  }

  /** Netty would skip them too, but limits them only within one read. */
  private void skipBlankLines(ByteBuf in, List<Object> out) {
    int text = in.forEachByte(ByteProcessor.FIND_NON_CRLF);
    int blank = text < 0 ? in.readableBytes() : text - in.readerIndex();
    in.skipBytes(blank);
    unfinishedBytes += blank;
    if (unfinishedBytes > maxLineBytes) {
      out.add(refusedHead(new TooLongHttpLineException()));
    } else {
      headStarted = text >= 0;
    }
  }

  private void decodeHttp(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    int start = in.readerIndex();
    decodeUpToLastReturn(context, in, out);
    unfinishedBytes += in.readerIndex() - start;
    if (out.isEmpty()) {
      unfinishedLines += countLines(in, start);
      if (headStarted && unfinishedLines > MAX_LINES) {
        out.add(refusedHead(new TooLongHttpHeaderException()));
      }
      return;
    }
    if (out.get(0) instanceof HttpRequest head) {
      longestHead = Math.max(longestHead, Math.min(maxHeadBytes, unfinishedBytes));
      // A short head has no room for that many lines, and is spared the count.
      if (unfinishedBytes > 2 * MAX_LINES
          && unfinishedLines + countLines(in, start) - 1 > MAX_LINES) {
        refuse(head, new TooLongHttpHeaderException());
      }
      refuseBlankFolds(head, head.headers());
    } else if (out.get(0) instanceof LastHttpContent end) {
      refuseBlankFolds(end, end.trailingHeaders());
    }
    unfinishedBytes = 0;
    unfinishedLines = 0;
    headStarted = false;
    betweenRequests = out.get(out.size() - 1) instanceof LastHttpContent;
    held = betweenRequests;
  }

  /** Netty counts a CR whose LF has not come against the limits, and refuses a head that fits. */
  private void decodeUpToLastReturn(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    int end = in.writerIndex();
    if (headStarted && in.getByte(end - 1) == '\r') {
      in.writerIndex(end - 1);
    }
    try {
      super.decode(context, in, out);
    } finally {
      in.writerIndex(end);
    }
  }

  /** A folded line without text leaves a blank on its value, which routes see and backends drop. */
  private void refuseBlankFolds(HttpObject message, HttpHeaders fields) {
    for (var entries = fields.iteratorCharSequence(); entries.hasNext(); ) {
      CharSequence value = entries.next().getValue();
      if (!value.isEmpty() && value.charAt(value.length() - 1) == ' ') {
        refuse(message, new DecoderException("A folded line is blank"));
        return;
      }
    }
  }

  private HttpMessage refusedHead(Exception cause) {
    HttpMessage head = createInvalidMessage();
    refuse(head, cause);
    return head;
  }

  private void refuse(HttpObject message, Exception cause) {
    discarding = true;
    if (message.decoderResult().isSuccess()) {
      message.setDecoderResult(DecoderResult.failure(cause));
    }
  }

  /** Counts the lines that have been read since {@code start}. */
  private static int countLines(ByteBuf in, int start) {
    int lines = 0;
    int at = start;
    while (at < in.readerIndex()) {
      int end = in.indexOf(at, in.readerIndex(), (byte) '\n');
      if (end < 0) {
        break;
      }
      lines++;
      at = end + 1;
    }
    return lines;
  }

  /** A request that is cut short is never decoded into anything. */
  @Override
  protected void decodeLast(ChannelHandlerContext context, ByteBuf in, List<Object> out) {}
}
