package dev.ringway.overload;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Lets something that traffic can cause, such as a log line, happen once in a while. */
public final class Throttle {
  private final long intervalNanos;
  private final AtomicLong next = new AtomicLong(System.nanoTime());

  public Throttle(Duration interval) {
    this.intervalNanos = interval.toNanos();
  }

  public boolean tryPass() {
    long due = next.get();
    long now = System.nanoTime();
    return now - due >= 0 && next.compareAndSet(due, now + intervalNanos);
  }
}
