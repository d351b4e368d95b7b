package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.time.Clock;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

/**
 * The busiest keys of the last few periods, in fixed memory.
 *
 * <p>Each period has a Misra-Gries summary, so a share is never overstated by more than the
 * sampling error. Light traffic is counted in full and heavy traffic sampled. A request never
 * waits: if another thread is counting, its sample is skipped.
 */
public final class HotKeys {
  static final int COUNTERS = 1024;
  private static final int MAX_BYTES_OF_KEYS = 256 * 1024;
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

  /**
   * One key's.
   *
   * @param requests those since it last entered the summary
   * @param standing what is left of them after the summary's deductions
   * @param origin says whether the key may be shown
   */
  public record Count(long requests, long standing, KeyExpression origin) {
    Count plus(Count other) {
      return new Count(
          requests + other.requests,
          standing + other.standing,
          other.origin.isSecret() ? other.origin : origin);
    }
  }

  /** The counts of some periods, by key, one byte a character. */
  public record Summary(long total, Map<String, Count> counts) {
    public Summary plus(Summary other) {
      Map<String, Count> both = new HashMap<>(counts);
      other.counts.forEach((key, count) -> both.merge(key, count, Count::plus));
      return new Summary(total + other.total, both);
    }

    public double shareOf(String key) {
      Count count = counts.get(key);
      return count == null ? 0 : (double) count.requests() / total;
    }

    public List<String> busiest(int most) {
      return counts.keySet().stream()
          .sorted(
              Comparator.comparingDouble(this::shareOf)
                  .reversed()
                  .thenComparing(Comparator.naturalOrder()))
          .limit(most)
          .toList();
    }
  }

  private static final class Period {
    private final Map<String, Count> counts = new HashMap<>();
    private long number = -1;
    private long total;
    private long bytesOfKeys;
  }

  private final Clock clock;
  private final Period[] periods;
  private final long periodMillis;
  private final int samplesBeforeThinning;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile int stride = 1;
  private int samplesAtStride;
  private volatile long stridePeriod;

  /** For about the last minute. */
  public HotKeys(Clock clock) {
    this(clock, 10_000, 6, 1000);
  }

  public HotKeys(Clock clock, long periodMillis, int periods, int samplesBeforeThinning) {
    this.clock = clock;
    this.periodMillis = periodMillis;
    this.samplesBeforeThinning = samplesBeforeThinning;
    this.periods = Stream.generate(Period::new).limit(periods).toArray(Period[]::new);
  }

  public long periodMillis() {
    return periodMillis;
  }

  public int periods() {
    return periods.length;
  }

  public void offer(Key key) {
    long number = clock.millis() / periodMillis;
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
    Period period = periods[Math.floorMod(number, periods.length)];
    if (period.number != number) {
      period.number = number;
      period.total = 0;
      period.counts.clear();
      period.bytesOfKeys = 0;
    }
    period.total += weight;
    if (key.bytes().length <= MAX_KEY_BYTES) {
      int before = period.counts.size();
      period.counts.merge(
          new String(key.bytes(), ISO_8859_1),
          new Count(weight, weight, key.expression()),
          Count::plus);
      period.bytesOfKeys += period.counts.size() > before ? key.bytes().length : 0;
    }
    if (period.counts.size() > COUNTERS || period.bytesOfKeys > MAX_BYTES_OF_KEYS) {
      long median =
          period.counts.values().stream()
              .mapToLong(Count::standing)
              .sorted()
              .toArray()[period.counts.size() / 2];
      period.counts.values().removeIf(count -> count.standing() <= median);
      period.counts.replaceAll(
          (name, count) -> new Count(count.requests(), count.standing() - median, count.origin()));
      period.bytesOfKeys = period.counts.keySet().stream().mapToLong(String::length).sum();
    }
  }

  /** Each period starts unsampled, or the light traffic after a burst would go all but unseen. */
  private void adaptStride(long number) {
    if (number != stridePeriod) {
      stride = 1;
      stridePeriod = number;
      samplesAtStride = 0;
    } else if (++samplesAtStride == samplesBeforeThinning) {
      stride = Math.min(MAX_STRIDE, 2 * stride);
      samplesAtStride = 0;
    }
  }

  /**
   * Adds up {@code count} periods, the latest of which ended {@code skipped} before the present
   * one.
   */
  public Summary summary(int skipped, int count) {
    Map<String, Count> counts = new HashMap<>();
    long total = 0;
    lock.lock();
    try {
      long latest = clock.millis() / periodMillis - skipped;
      for (Period period : periods) {
        if (period.number <= latest && period.number > latest - count) {
          period.counts.forEach((key, each) -> counts.merge(key, each, Count::plus));
          total += period.total;
        }
      }
    } finally {
      lock.unlock();
    }
    return new Summary(total, counts);
  }

  public List<Hot> top(CredentialMask credentialMask) {
    Summary all = summary(0, periods.length);
    return all.busiest(REPORTED).stream()
        .map(
            key ->
                new Hot(
                    key,
                    credentialMask.show(
                        new Key(
                            key.getBytes(ISO_8859_1),
                            requireNonNull(all.counts().get(key)).origin())),
                    all.shareOf(key)))
        .toList();
  }
}
