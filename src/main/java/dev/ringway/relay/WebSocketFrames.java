package dev.ringway.relay;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;

/**
 * Follows where a WebSocket's frames end (RFC 6455, section 5.2), and reads nothing else of them.
 */
final class WebSocketFrames {
  private static final int CLOSE = 0x88;
  private static final int MASK_BYTES = 4;

  private enum Next {
    OPCODE,
    LENGTH,
    LONG_LENGTH,
    PAYLOAD
  }

  private Next next = Next.OPCODE;
  private int lengthBytesLeft;
  private int maskBytes;
  private long payloadLeft;

  /** A server's Close frame with the code that tells a client to connect again. */
  static ByteBuf serviceRestart() {
    return Unpooled.buffer(4)
        .writeByte(CLOSE)
        .writeByte(Short.BYTES)
        .writeShort(WebSocketCloseStatus.SERVICE_RESTART.code());
  }

  boolean isBetweenFrames() {
    return next == Next.OPCODE;
  }

  /** Follows these bytes, or only those of the open frame. Returns how many that was. */
  int follow(ByteBuf bytes, boolean stopBetweenFrames) {
    int at = bytes.readerIndex();
    while (at < bytes.writerIndex() && !(stopBetweenFrames && isBetweenFrames())) {
      if (next == Next.PAYLOAD) {
        int step = (int) Math.min(payloadLeft, bytes.writerIndex() - at);
        at += step;
        payloadLeft -= step;
      } else {
        readHeader(bytes.getUnsignedByte(at++));
      }
      if (next == Next.PAYLOAD && payloadLeft == 0) {
        next = Next.OPCODE;
      }
    }
    return at - bytes.readerIndex();
  }

  private void readHeader(int octet) {
    if (next == Next.OPCODE) {
      next = Next.LENGTH;
      return;
    }
    if (next == Next.LENGTH) {
      int length = octet & 0x7f;
      maskBytes = octet > 0x7f ? MASK_BYTES : 0;
      lengthBytesLeft = length == 127 ? Long.BYTES : length == 126 ? Short.BYTES : 0;
      payloadLeft = lengthBytesLeft == 0 ? length : 0;
    } else {
      // Kept positive, even if the backend sends nonsense.
      payloadLeft = (payloadLeft << Byte.SIZE | octet) & (Long.MAX_VALUE >> 1);
      lengthBytesLeft--;
    }
    next = lengthBytesLeft == 0 ? Next.PAYLOAD : Next.LONG_LENGTH;
    payloadLeft += next == Next.PAYLOAD ? maskBytes : 0;
  }
}
