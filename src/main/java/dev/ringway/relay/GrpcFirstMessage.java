package dev.ringway.relay;

import static dev.ringway.http.Messages.GRPC_PREFIX_BYTES;

import io.netty.buffer.ByteBuf;

/**
 * Follows a gRPC response to the end of its first message. One that goes on from there is a stream.
 */
final class GrpcFirstMessage {
  private long seen;
  private long length;

  void follow(ByteBuf piece) {
    for (int i = 0; i < piece.readableBytes() && seen + i < GRPC_PREFIX_BYTES; i++) {
      if (seen + i > 0) {
        length = length << Byte.SIZE | piece.getUnsignedByte(piece.readerIndex() + i);
      }
    }
    seen += piece.readableBytes();
  }

  boolean isBegun() {
    return seen > 0;
  }

  boolean isWhole() {
    return seen >= GRPC_PREFIX_BYTES + length;
  }
}
