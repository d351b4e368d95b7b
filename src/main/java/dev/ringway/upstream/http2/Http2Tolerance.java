package dev.ringway.upstream.http2;

import io.netty.handler.codec.http2.Http2Settings;
import java.util.concurrent.TimeUnit;

/**
 * Keeps one connection's pings and cancellations within what its backend tolerates. Past that, a
 * server takes them for a flood and ends every stream. docs/operations.md has each server's limits.
 */
final class Http2Tolerance {
  private static final int RESET_BURST = 60;
  private static final long NANOS_PER_RESET = TimeUnit.MILLISECONDS.toNanos(500);

  // Tomcat keeps a score for the life of a connection, which no time restores. These are its
  // defaults.
  private static final int FIRST_CREDIT = 100;
  private static final int EARNED_BY_CONTENT = 20;
  private static final int COST_OF_A_SETTING = 10;
  private static final int COST_OF_A_RESET = 50;

  /**
   * Tomcat may answer a reset, and a window update just before it, with resets that it counts too.
   */
  private static final int COST_OF_A_CANCEL = 3 * COST_OF_A_RESET;

  private static final int FREE_DATA_BYTES = 1024;
  private static final int TOMCATS_STREAMS = 100;

  private boolean identified;
  private int lastData = 2 * FREE_DATA_BYTES;
  private boolean keepsScore;
  private long credit;

  /** When the whole burst of resets is allowed again. */
  private long restedAt = System.nanoTime();

  Http2Tolerance(int settingsSent) {
    this.credit = FIRST_CREDIT - (long) COST_OF_A_SETTING * settingsSent;
  }

  /**
   * Requests are placed before Tomcat's PING can come, so settings like its defaults make it a
   * suspect.
   */
  void heardSettings(Http2Settings first) {
    keepsScore =
        Long.valueOf(TOMCATS_STREAMS).equals(first.maxConcurrentStreams())
            && first.initialWindowSize() == null;
  }

  /** Tomcat opens every connection with a PING, and numbers them from 1. */
  void heardPing(long content) {
    if (!identified) {
      identified = true;
      keepsScore = content == 1;
    }
  }

  void heardAnswer() {
    heardPing(0);
  }

  boolean keepsScore() {
    return keepsScore;
  }

  /** A request's head was sent, or a piece of a response arrived. */
  void carriedContent() {
    credit += EARNED_BY_CONTENT;
  }

  /** Tomcat counts its own resets too. */
  void heardReset() {
    credit -= COST_OF_A_RESET;
  }

  /** Whether one more reset, by either side, would end the connection. */
  boolean isExhausted() {
    return keepsScore && credit < COST_OF_A_RESET;
  }

  /** Leaves enough to cancel so many streams. */
  boolean tryPing(int streamsToCancel) {
    if (keepsScore && credit < COST_OF_A_SETTING + (long) COST_OF_A_CANCEL * streamsToCancel) {
      return false;
    }
    credit -= COST_OF_A_SETTING;
    return true;
  }

  /**
   * For a DATA frame that is not a body's last. Tomcat goes by its size and that of the one before.
   */
  boolean tryData(int bytes) {
    int cost =
        Math.max(0, FREE_DATA_BYTES / Math.max(1, lastData / 2 + bytes / 2) - EARNED_BY_CONTENT);
    if (keepsScore && cost > 0 && credit - cost < COST_OF_A_RESET) {
      return false;
    }
    credit -= cost;
    lastData = bytes;
    return true;
  }

  boolean tryReset() {
    long now = System.nanoTime();
    long owed = Math.max(0, restedAt - now);
    if ((keepsScore && credit < COST_OF_A_CANCEL) || owed > (RESET_BURST - 1) * NANOS_PER_RESET) {
      return false;
    }
    restedAt = now + owed + NANOS_PER_RESET;
    credit -= COST_OF_A_CANCEL;
    return true;
  }
}
