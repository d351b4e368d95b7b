package dev.ringway.overload;

import io.netty.channel.Channel;
import java.time.Duration;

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

  /** For an HTTP/2 stream, the account of its connection. Otherwise this one. */
  private Account connection = this;

  private int openChannels;
  private boolean hasStream;
  private boolean closed;
  private long bytes;

  /** Its own bytes, and those of its streams. */
  private long total;

  private long streamStart;
  private long moved;
  private long movedAtLastProgress;
  private long lastProgress;

  /** Its place in the shedder's list. */
  int index;

  Account(LoadShedder shedder, Holder holder) {
    this.shedder = shedder;
    this.holder = holder;
    this.lastProgress = shedder.now();
    this.streamStart = lastProgress;
    shedder.add(this);
  }

  /** A connection changes hands as its protocol is settled, and when it becomes a tunnel. */
  public void passTo(Holder successor) {
    holder = successor;
  }

  /**
   * Makes this stream's bytes and progress count for its connection too. Called before any are
   * counted.
   */
  public void belongTo(Account multiplexed) {
    connection = multiplexed;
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
    streamStart = lastProgress;
    if (shedder.isSpent() || (connection != this && shedder.isOverShare(connection.total))) {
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
    if (connection != this) {
      connection.moved(count);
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
    return isMemoryShort() ? SMALLEST_READ : earnedReadSize();
  }

  int earnedReadSize() {
    return (int) Math.max(USUAL_READ, Math.min(LARGEST_READ, moved / MOVED_PER_READ_BYTE));
  }

  /** What is left of a timeout, if the kernel has sent some of this client's bytes meanwhile. */
  public Duration patienceLeft(Duration timeout) {
    return TcpState.patienceLeft(holder.awaitedSocket(), timeout);
  }

  /** Whether it has moved more than a socket sends at once. */
  public boolean hasMovedMuch() {
    return moved > USUAL_READ;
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

  Account connection() {
    return connection;
  }

  long total() {
    return total;
  }

  long ageMillis() {
    return millisSince(streamStart);
  }

  private long millisSince(long tick) {
    return (shedder.now() - tick) * 1000 / LoadShedder.TICKS_PER_SECOND;
  }

  /** For how long it has moved next to nothing, and the kernel has sent nothing for it. */
  long quietMillis() {
    Channel socket = holder.awaitedSocket();
    TcpState state = socket == null ? null : TcpState.of(socket);
    return Math.min(
        millisSince(lastProgress),
        state != null && state.backlogged() ? state.millisSinceSent() : Long.MAX_VALUE);
  }

  boolean isQuietFor(int seconds) {
    return millisSince(lastProgress) > seconds * 1000L && quietMillis() > seconds * 1000L;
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
      connection.total += now - bytes;
      bytes = now;
    }
  }

  /** Ends a quiet time. */
  public void noteProgress() {
    movedAtLastProgress = moved;
    lastProgress = shedder.now();
  }
}
