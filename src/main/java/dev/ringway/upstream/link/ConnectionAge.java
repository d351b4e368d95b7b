package dev.ringway.upstream.link;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** How long a connection to a backend may take new requests. */
public record ConnectionAge(boolean limited, long endNanos) {
  private static final ConnectionAge UNLIMITED = new ConnectionAge(false, 0);

  /** Up to a tenth less than the pool's age, so that connections opened together end apart. */
  public static ConnectionAge of(@Nullable Duration maxAge) {
    if (maxAge == null) {
      return UNLIMITED;
    }
    double part = ThreadLocalRandom.current().nextDouble(0.9, 1);
    return new ConnectionAge(true, System.nanoTime() + (long) (part * (double) maxAge.toNanos()));
  }

  public boolean isOver() {
    return limited && System.nanoTime() - endNanos >= 0;
  }

  /** This time, or what is left if that is less. */
  public Duration cap(Duration time) {
    return limited
        ? Duration.ofNanos(Math.max(0, Math.min(time.toNanos(), endNanos - System.nanoTime())))
        : time;
  }
}
