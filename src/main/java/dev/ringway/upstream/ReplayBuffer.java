package dev.ringway.upstream;

import dev.ringway.overload.Backlog;
import io.netty.handler.codec.http.HttpContent;
import java.util.ArrayList;
import java.util.List;

/** The start of a request's body, kept until the response in case it must be sent again. */
final class ReplayBuffer {
  /** What is kept even when memory is short, since a refused stream would otherwise be lost. */
  private static final int ALWAYS_KEPT = 4 << 10;

  private final List<HttpContent> pieces = new ArrayList<>(2);
  private final long limit;
  private long size;

  ReplayBuffer(long limit) {
    this.limit = limit;
  }

  void add(HttpContent piece) {
    size += piece.content().readableBytes();
    pieces.add(piece.retainedDuplicate());
  }

  boolean isTooLarge(boolean memoryShort) {
    return size > limit || (memoryShort && bufferedBytes() > ALWAYS_KEPT);
  }

  long bufferedBytes() {
    return size + (long) Backlog.OVERHEAD * pieces.size();
  }

  void writeTo(Link link) {
    // A copy, since a write that fails at once may end the relay and release this.
    pieces.stream().map(HttpContent::retainedDuplicate).toList().forEach(link::write);
  }

  void release() {
    pieces.forEach(HttpContent::release);
    pieces.clear();
  }
}
