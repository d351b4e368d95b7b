package dev.ringway.affinity;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Check;

/** How long pins last, and the pace of sharing them that follows. Times are in milliseconds. */
final class PinTiming {
  private volatile long idle;
  private volatile long maxAge;
  private volatile int maxPins;

  PinTiming(AffinitySettings settings) {
    obey(settings);
  }

  /** It applies to the pins that there are, too. */
  void obey(AffinitySettings settings) {
    idle = settings.idle().toMillis();
    maxAge = requireNonNullElse(settings.maxAge(), Check.LONGEST).toMillis();
    maxPins = settings.maxPins();
  }

  long idle() {
    return idle;
  }

  long maxAge() {
    return maxAge;
  }

  int maxPins() {
    return maxPins;
  }

  /** When a pin ends if its key is not used again. */
  long end(PinTarget target, long lastUsed) {
    return Math.min(lastUsed + idle, target.born() + maxAge);
  }

  /** The time between a replica's background exchanges with Redis. */
  long tick() {
    return Math.max(10, Math.min(idle / 20, 250));
  }

  /** The last part of a shared pin's life, in which a background renewal might come too late. */
  long margin() {
    return 4 * tick();
  }

  /** How long a use keeps a shared pin. The excess over idle spares most uses a renewal. */
  long lease() {
    return idle + Math.max(idle / 10, margin());
  }
}
