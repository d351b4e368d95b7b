package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Retries;
import java.time.Clock;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;

/**
 * A token bucket that limits how many requests are sent twice. Traffic and time fill it, which is
 * worked out when a retry asks, so a request that succeeds pays nothing.
 */
final class RetryBudget {
  /** Enough for every request in flight to a backend that dies. */
  static final int BURST = 500;

  private record Level(double tokens, long requests, long millis) {}

  private final Retries settings;
  private final LongSupplier requests;
  private final Clock clock;
  private final AtomicReference<Level> level;

  RetryBudget(Retries settings, LongSupplier requests, Clock clock) {
    this.settings = settings;
    this.requests = requests;
    this.clock = clock;
    this.level =
        new AtomicReference<>(
            new Level(
                Math.min(BURST, 10.0 * settings.minPerSecond()),
                requests.getAsLong(),
                clock.millis()));
  }

  boolean tryTake() {
    while (true) {
      Level last = requireNonNull(level.get());
      long count = requests.getAsLong();
      long now = clock.millis();
      double earned =
          (count - last.requests()) * settings.budget()
              + Math.max(0, now - last.millis()) * settings.minPerSecond() / 1000.0;
      double tokens = Math.min(BURST, last.tokens() + earned);
      if (tokens < 1) {
        return false;
      }
      if (level.compareAndSet(last, new Level(tokens - 1, count, now))) {
        return true;
      }
    }
  }
}
