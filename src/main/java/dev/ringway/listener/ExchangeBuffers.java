package dev.ringway.listener;

import dev.ringway.overload.Backlog;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The buffers of one exchange in the gateway lane, and how much of them is held. Thread-safe.
 *
 * <p>Filters release too often and too seldom. So all that they see is a plain array on the heap:
 * no pool can hand its memory to another request, and the collector takes it if nobody releases it.
 * What comes back from them is copied again before it waits on a connection that others share.
 */
public final class ExchangeBuffers extends AbstractByteBufAllocator {
  private final AtomicLong held = new AtomicLong();

  ExchangeBuffers() {
    super(false);
  }

  /** Replaces a transport's buffer, which it releases, with one for the filters. */
  public ByteBuf toFilters(ByteBuf pooled) {
    int size = pooled.readableBytes();
    try {
      return new Counted(size).writeBytes(pooled);
    } finally {
      pooled.release();
    }
  }

  /** Replaces a filter's buffer, which it releases, with one for a transport. */
  public static ByteBuf fromFilters(ByteBuf filtered) {
    int size = filtered.readableBytes();
    if (filtered.isDirect() || size == 0) {
      return filtered;
    }
    ByteBuf own = ByteBufAllocator.DEFAULT.ioBuffer(size);
    try {
      own.writeBytes(filtered, filtered.readerIndex(), size);
      filtered.release();
      return own;
    } catch (RuntimeException releasedTooOften) {
      own.release();
      throw releasedTooOften;
    }
  }

  /** Counts memory that the exchange holds in another form. A negative amount gives it back. */
  public void charge(long bytes) {
    held.addAndGet(bytes);
  }

  long heldBytes() {
    return held.get();
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    return new UnpooledHeapByteBuf(this, initialCapacity, maxCapacity);
  }

  /** Only a transport asks for these. */
  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return ByteBufAllocator.DEFAULT.directBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return true;
  }

  /** Netty would wrap it for its leak detector, though the collector takes this one too. */
  @Override
  public CompositeByteBuf compositeHeapBuffer(int maxComponents) {
    return new CompositeByteBuf(this, false, maxComponents);
  }

  private final class Counted extends UnpooledHeapByteBuf {
    private final int charged;

    Counted(int size) {
      super(ExchangeBuffers.this, size, Integer.MAX_VALUE);
      this.charged = size + Backlog.OVERHEAD;
      charge(charged);
    }

    @Override
    protected void deallocate() {
      charge(-charged);
      super.deallocate();
    }
  }
}
