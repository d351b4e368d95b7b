package dev.ringway.relay;

import dev.ringway.overload.Backlog;
import dev.ringway.upstream.link.BackendChannel;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The start of a request's body, kept until the response in case it must be sent again. */
final class ReplayBuffer {
  /** What is kept even when memory is short, since a refused stream would otherwise be lost. */
  private static final int ALWAYS_KEPT = 4 << 10;

  private static final int SMALLEST_BLOCK = 1 << 10;
  private static final int LARGEST_BLOCK = 16 << 10;

  private final List<HttpContent> pieces = new ArrayList<>(2);
  private @Nullable ByteBuf block;
  private long size;

  void add(HttpContent piece) {
    size += piece.content().readableBytes();
    pieces.add(piece.retainedDuplicate());
    block = null;
  }

  /** Copies it into blocks, so that a body in tiny pieces takes no more room than another. */
  void addCopy(HttpContent piece) {
    ByteBuf rest = piece.content().duplicate();
    while (rest.isReadable()) {
      if (block == null || !block.isWritable()) {
        int room =
            (int) Math.max(SMALLEST_BLOCK, Math.min(LARGEST_BLOCK, size + rest.readableBytes()));
        block = ByteBufAllocator.DEFAULT.ioBuffer(room, room);
        pieces.add(new DefaultHttpContent(block));
      }
      int length = Math.min(rest.readableBytes(), block.writableBytes());
      block.writeBytes(rest, length);
      size += length;
    }
    if (piece instanceof LastHttpContent last) {
      pieces.add(last.replace(Unpooled.EMPTY_BUFFER));
    }
  }

  void forEachPiece(Consumer<ByteBuf> reader) {
    pieces.forEach(piece -> reader.accept(piece.content()));
  }

  boolean isTooLarge(long limit, boolean memoryShort) {
    return size > limit || (memoryShort && bufferedBytes() > ALWAYS_KEPT);
  }

  long bufferedBytes() {
    return size
        + (long) Backlog.OVERHEAD * pieces.size()
        + (block == null ? 0 : block.writableBytes());
  }

  void writeTo(BackendChannel link) {
    // A copy, since a write that fails at once may end the relay and release this.
    pieces.stream().map(HttpContent::retainedDuplicate).toList().forEach(link::write);
  }

  void release() {
    pieces.forEach(HttpContent::release);
    pieces.clear();
    block = null;
  }
}
