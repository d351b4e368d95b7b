package dev.ringway.upstream;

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

  /** Tomcat may answer a reset with one of its own, and counts both. */
  private static final int COST_OF_A_CANCEL = 2 * COST_OF_A_RESET;

  /** A smaller DATA frame that is not the last costs more than it earns. */
  static final int SMALLEST_FREE_DATA = 64;

  private boolean pinged;
  private boolean keepsScore;
  private long credit;

  /** When the whole burst of resets is allowed again. */
  private long restedAt = System.nanoTime();

  Http2Tolerance(int settingsSent) {
    this.credit = FIRST_CREDIT - (long) COST_OF_A_SETTING * settingsSent;
  }

  /** Tomcat opens every connection with a PING, and numbers them from 1. */
  void heardPing(long content) {
    keepsScore |= !pinged && content == 1;
    pinged = true;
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
