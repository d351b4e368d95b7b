package dev.ringway.listener;

import dev.ringway.overload.Turns;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Passes a client's frames to the codec a few requests at a time. A request can take ten bytes, so
 * one read may hold a thousand, which would keep every other connection of the loop waiting.
 */
final class Http2Bursts extends ChannelDuplexHandler {
  /** In frames, of which a request counts as this many. */
  private static final int REQUEST = 16;

  private static final int TURN = 2 * REQUEST;
  private static final int UNCONTENDED_TURN = 16 * REQUEST;
  private static final int MAX_WAITING_BYTES = 16 << 10;

  private final Queue<ByteBuf> waiting = new ArrayDeque<>(2);
  private final Turns turns;
  private long waitingBytes;
  private int spent;
  private long arrivedNanos;

  /** The waiting bytes whose frames have been followed already, which make up the next turn. */
  private int followed;

  private boolean paused;
  private boolean wasAutoRead;

  // Where the next byte lies in its frame.
  private int headerBytesSeen;
  private int payloadLength;
  private int payloadLeft = Http2Connection.PREFACE_BYTES;

  Http2Bursts(Turns turns) {
    this.turns = turns;
  }

  /**
   * When the frames that are being passed on arrived. All of one burst count as arriving together.
   */
  long arrivedNanos() {
    return arrivedNanos;
  }

  long bufferedBytes() {
    return waitingBytes;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    if (!waiting.isEmpty()) {
      hold(context, bytes);
      return;
    }
    arrivedNanos = System.nanoTime();
    int allowed = allowedOf(bytes, turns.isContended() ? TURN : UNCONTENDED_TURN);
    if (allowed == bytes.readableBytes()) {
      context.fireChannelRead(bytes);
    } else {
      followed = allowed;
      hold(context, bytes);
      turns.await(() -> takeTurn(context));
    }
  }

  private void hold(ChannelHandlerContext context, ByteBuf bytes) {
    waiting.add(bytes);
    waitingBytes += bytes.capacity();
    if (!paused && waitingBytes > MAX_WAITING_BYTES) {
      paused = true;
      wasAutoRead = context.channel().config().isAutoRead();
      context.channel().config().setAutoRead(false);
    }
  }

  private void takeTurn(ChannelHandlerContext context) {
    int turn = turns.isContended() ? TURN : UNCONTENDED_TURN;
    spent = 0;
    while (!waiting.isEmpty() && spent < turn) {
      ByteBuf bytes = waiting.element();
      ByteBuf part = bytes.readRetainedSlice(followed > 0 ? followed : allowedOf(bytes, turn));
      spent = followed > 0 ? turn : spent;
      followed = 0;
      if (!bytes.isReadable()) {
        waitingBytes -= bytes.capacity();
        waiting.remove().release();
      }
      context.fireChannelRead(part);
    }
    if (!waiting.isEmpty()) {
      turns.await(() -> takeTurn(context));
    } else if (paused) {
      paused = false;
      context.channel().config().setAutoRead(wasAutoRead);
      context.read();
    }
    channelReadComplete(context);
  }

  /** Follows the frames until the turn is spent, and returns how many bytes that took. */
  private int allowedOf(ByteBuf bytes, int turn) {
    int at = bytes.readerIndex();
    while (at < bytes.writerIndex()) {
      if (payloadLeft > 0) {
        int skipped = Math.min(payloadLeft, bytes.writerIndex() - at);
        payloadLeft -= skipped;
        at += skipped;
      } else if (headerBytesSeen == 0 && spent >= turn) {
        break;
      } else {
        followHeader(bytes.getUnsignedByte(at++));
      }
    }
    return at - bytes.readerIndex();
  }

  /** A frame's header is its length in three bytes, its type, and five more. */
  private void followHeader(int next) {
    if (headerBytesSeen < 3) {
      payloadLength = payloadLength << 8 | next;
    } else if (headerBytesSeen == 3) {
      spent += next == Http2FrameTypes.HEADERS ? REQUEST : 1;
    }
    if (++headerBytesSeen == Http2CodecUtil.FRAME_HEADER_LENGTH) {
      payloadLeft = payloadLength;
      payloadLength = 0;
      headerBytesSeen = 0;
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    spent = 0;
    context.fireChannelReadComplete();
  }

  /** The codec asks for more after every read. */
  @Override
  public void read(ChannelHandlerContext context) {
    if (!paused) {
      context.read();
    }
  }

  /** Drops what waits, since the connection is ending. */
  void discard() {
    waiting.forEach(ByteBuf::release);
    waiting.clear();
    waitingBytes = 0;
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    discard();
  }
}
