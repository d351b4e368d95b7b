package dev.ringway.overload;

import io.netty.channel.Channel;

/** What one holder takes from the budget. Confined to its event loop. */
public final class Account {
  /** Less than this does not end a quiet time, or a trickle would pass for progress. */
  private static final int PROGRESS_BYTES = 4 << 10;

  private static final int SMALLEST_READ = 4 << 10;
  private static final int USUAL_READ = 16 << 10;
  private static final int LARGEST_READ = 256 << 10;
  private static final int MOVED_PER_READ_BYTE = 128;

  private final LoadShedder shedder;
  private Holder holder;
  private int openChannels;
  private boolean hasStream;
  private boolean closed;
  private long bytes;
  private long moved;
  private long movedAtLastProgress;
  private long lastProgress;

  /** Its place in the shedder's list. */
  int index;

  Account(LoadShedder shedder, Holder holder) {
    this.shedder = shedder;
    this.holder = holder;
    this.lastProgress = shedder.now();
    shedder.add(this);
  }

  /** A connection changes hands as its protocol is settled, and when it becomes a tunnel. */
  public void passTo(Holder successor) {
    holder = successor;
  }

  /** The account closes with the last of these channels. */
  public void keepOpenFor(Channel channel) {
    openChannels++;
    channel
        .closeFuture()
        .addListener(
            done -> {
              if (--openChannels == 0) {
                close();
              }
            });
  }

  /** Counts a request until {@link #endStream}, unless there is no room for it. */
  public boolean tryStartStream() {
    noteProgress();
    if (shedder.buffers.isSpent()) {
      shedder.buffers.countRefusal();
      return false;
    }
    hasStream = !closed && shedder.streams.tryTake();
    return hasStream;
  }

  public void endStream() {
    noteProgress();
    if (hasStream) {
      hasStream = false;
      shedder.streams.add(-1);
    }
  }

  /** Notes bytes that went to or from the client. */
  public void moved(long count) {
    moved += count;
    if (moved - movedAtLastProgress >= PROGRESS_BYTES) {
      noteProgress();
    }
  }

  /** Asks the holder what it holds. Called wherever that may have grown. */
  public void recount() {
    if (!closed) {
      charge(holder.bufferedBytes());
    }
  }

  /**
   * How much to read at once for this client, which is about what it holds if it then stalls. Large
   * reads are cheaper, so a client earns them by moving far more than socket buffers can absorb.
   */
  public int readSize() {
    return isMemoryShort()
        ? SMALLEST_READ
        : (int) Math.max(USUAL_READ, Math.min(LARGEST_READ, moved / MOVED_PER_READ_BYTE));
  }

  public boolean isMemoryShort() {
    return shedder.buffers.isNear();
  }

  Holder holder() {
    return holder;
  }

  long bytes() {
    return bytes;
  }

  boolean hasStream() {
    return hasStream;
  }

  boolean isClosed() {
    return closed;
  }

  long lastProgress() {
    return lastProgress;
  }

  public void close() {
    if (!closed) {
      closed = true;
      endStream();
      charge(0);
      shedder.remove(this);
    }
  }

  private void charge(long now) {
    if (now != bytes) {
      shedder.charge(now - bytes);
      bytes = now;
    }
  }

  /** Ends a quiet time. */
  public void noteProgress() {
    movedAtLastProgress = moved;
    lastProgress = shedder.now();
  }
}
