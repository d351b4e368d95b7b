package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.time.Clock;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

/**
 * The busiest keys of about the last minute, in fixed memory.
 *
 * <p>Each ten seconds have a Misra-Gries summary, so a share is never overstated by more than the
 * sampling error. Light traffic is counted in full and heavy traffic sampled. A request never
 * waits: if another thread is counting, its sample is skipped.
 */
public final class HotKeys {
  static final int COUNTERS = 256;
  private static final int PERIODS = 6;
  private static final long PERIOD_MILLIS = 10_000;
  private static final int SAMPLES_BEFORE_THINNING = 1000;
  private static final int MAX_STRIDE = 256;
  private static final int MAX_KEY_BYTES = 1024;
  private static final int REPORTED = 20;

  /**
   * A busy key.
   *
   * @param bytes the key itself, one byte a character, which may be a credential
   * @param shown the key as it may be shown
   * @param share its part of the pool's keyed requests
   */
  public record Hot(String bytes, String shown, double share) {}

  /** The origin says whether the key may be shown. */
  private record Count(long requests, KeyExpression origin) {
    Count plus(Count other) {
      return new Count(requests + other.requests, other.origin.isSecret() ? other.origin : origin);
    }
  }

  private static final class Period {
    private final Map<String, Count> counts = new HashMap<>();
    private long number = -1;
    private long total;
  }

  private final Clock clock;
  private final Period[] periods =
      Stream.generate(Period::new).limit(PERIODS).toArray(Period[]::new);
  private final ReentrantLock lock = new ReentrantLock();
  private volatile int stride = 1;
  private int samplesAtStride;
  private volatile long stridePeriod;

  public HotKeys(Clock clock) {
    this.clock = clock;
  }

  public void offer(Key key) {
    long number = clock.millis() / PERIOD_MILLIS;
    int weight = number == stridePeriod ? stride : 1;
    if ((ThreadLocalRandom.current().nextInt() & (weight - 1)) == 0 && lock.tryLock()) {
      try {
        count(key, weight, number);
        adaptStride(number);
      } finally {
        lock.unlock();
      }
    }
  }

  private void count(Key key, int weight, long number) {
    Period period = periods[Math.floorMod(number, PERIODS)];
    if (period.number != number) {
      period.number = number;
      period.total = 0;
      period.counts.clear();
    }
    period.total += weight;
    if (key.bytes().length <= MAX_KEY_BYTES) {
      period.counts.merge(
          new String(key.bytes(), ISO_8859_1), new Count(weight, key.expression()), Count::plus);
    }
    if (period.counts.size() > COUNTERS) {
      long median =
          period.counts.values().stream()
              .mapToLong(Count::requests)
              .sorted()
              .toArray()[COUNTERS / 2];
      period.counts.replaceAll(
          (name, count) -> new Count(count.requests() - median, count.origin()));
      period.counts.values().removeIf(count -> count.requests() <= 0);
    }
  }

  /** Each period starts unsampled, or the light traffic after a burst would go all but unseen. */
  private void adaptStride(long number) {
    if (number != stridePeriod) {
      stride = 1;
      stridePeriod = number;
      samplesAtStride = 0;
    } else if (++samplesAtStride == SAMPLES_BEFORE_THINNING) {
      stride = Math.min(MAX_STRIDE, 2 * stride);
      samplesAtStride = 0;
    }
  }

  public List<Hot> top(CredentialMask credentialMask) {
    Map<String, Count> counts = new HashMap<>();
    long total = 0;
    lock.lock();
    try {
      long oldest = clock.millis() / PERIOD_MILLIS - PERIODS + 1;
      for (Period period : periods) {
        if (period.number >= oldest) {
          period.counts.forEach((key, count) -> counts.merge(key, count, Count::plus));
          total += period.total;
        }
      }
    } finally {
      lock.unlock();
    }
    double requests = (double) total;
    return counts.entrySet().stream()
        .sorted(
            Map.Entry.<String, Count>comparingByValue(Comparator.comparingLong(Count::requests))
                .reversed()
                .thenComparing(Map.Entry.comparingByKey()))
        .limit(REPORTED)
        .map(
            entry ->
                new Hot(
                    entry.getKey(),
                    credentialMask.show(
                        new Key(entry.getKey().getBytes(ISO_8859_1), entry.getValue().origin())),
                    entry.getValue().requests() / requests))
        .toList();
  }
}
