package dev.ringway.relay;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A shutdown that is under way, which is also the event that tells a connection of it. Streams end
 * one after another, so that their clients do not all reconnect at once. The last seconds are kept
 * for requests, and for the last streams' goodbyes.
 */
public final class Shutdown {
  private static final Duration KEPT_FOR_REQUESTS = Duration.ofSeconds(5);

  private final long streamsEndNanos;

  /** It begins now, and resets what is open after {@code allowed}. */
  public Shutdown(Duration allowed) {
    long kept = Math.min(KEPT_FOR_REQUESTS.toNanos(), allowed.toNanos() / 4);
    this.streamsEndNanos = System.nanoTime() + allowed.toNanos() - kept;
  }

  /** The time until the last stream is ended. */
  Duration leftForStreams() {
    return Duration.ofNanos(Math.max(0, streamsEndNanos - System.nanoTime()));
  }

  /** The same for a stream that may yet end by itself, if it is left the first half of the time. */
  Duration drawLateTurn() {
    return leftForStreams().plus(drawTurn()).dividedBy(2);
  }

  /** The time until one more stream is ended. */
  public Duration drawTurn() {
    return Duration.ofMillis(ThreadLocalRandom.current().nextLong(leftForStreams().toMillis() + 1));
  }
}
