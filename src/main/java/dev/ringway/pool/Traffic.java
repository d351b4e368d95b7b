package dev.ringway.pool;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** What this replica has sent to one backend. Thread-safe and lock-free. */
public final class Traffic {
  /** The outcome of an attempt that got no response. Others are a status's first digit. */
  public static final int ERROR = 0;

  /** Upper bounds of the latency buckets. One more bucket holds the rest. */
  public static final List<Duration> BUCKETS =
      LongStream.of(1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000)
          .mapToObj(Duration::ofMillis)
          .toList();

  private static final long[] BUCKET_NANOS =
      BUCKETS.stream().mapToLong(Duration::toNanos).toArray();
  private static final int OUTCOMES = 6;

  // One word for both counts makes admission one compare-and-set.
  private static final long ONE_IN_FLIGHT = 1L << Integer.SIZE;
  private static final long ONE_WAITING = 1;

  // One array, not an object a counter: a large pool's counters must fit the processor's cache.
  private static final int LOAD = 0;
  private static final int NANOS = 1;
  private static final int NOT_WAITING = 2;
  private static final int FIRST_OUTCOME = 3;
  private static final int FIRST_BUCKET = FIRST_OUTCOME + OUTCOMES;

  private final AtomicLongArray counters =
      new AtomicLongArray(FIRST_BUCKET + BUCKET_NANOS.length + 1);

  /**
   * Counts a request as in flight and as waiting for its headers, unless either is at its limit.
   */
  public boolean tryStart(int maxInFlight, int maxWaiting) {
    while (true) {
      long load = counters.get(LOAD);
      if ((load >>> Integer.SIZE) >= maxInFlight || (int) load >= maxWaiting) {
        return false;
      }
      if (counters.compareAndSet(LOAD, load, load + ONE_IN_FLIGHT + ONE_WAITING)) {
        return true;
      }
    }
  }

  /** A request in flight has stopped waiting for the backend, or has begun to again. */
  public void setWaiting(boolean waiting) {
    counters.addAndGet(LOAD, waiting ? ONE_WAITING : -ONE_WAITING);
    counters.addAndGet(NOT_WAITING, waiting ? -1 : 1);
  }

  /** The requests in flight that have no response headers yet, whoever they wait for. */
  public long awaitingHeaders() {
    return (int) counters.get(LOAD) + counters.get(NOT_WAITING);
  }

  /** The requests that count towards {@code waiting-per-backend}. */
  public int waiting() {
    return (int) counters.get(LOAD);
  }

  /** The attempts that got response headers. */
  public long answers() {
    long answers = 0;
    for (int outcome = ERROR + 1; outcome < OUTCOMES; outcome++) {
      answers += hits(outcome);
    }
    return answers;
  }

  /** The response headers arrived. The request stays in flight until {@link #finished}. */
  public void answered(int status, long nanos) {
    counters.addAndGet(LOAD, -ONE_WAITING);
    counters.incrementAndGet(FIRST_OUTCOME + Math.min(status / 100, OUTCOMES - 1));
    counters.addAndGet(NANOS, nanos);
    int bucket = 0;
    while (bucket < BUCKET_NANOS.length && nanos > BUCKET_NANOS[bucket]) {
      bucket++;
    }
    counters.incrementAndGet(FIRST_BUCKET + bucket);
  }

  public void finished() {
    counters.addAndGet(LOAD, -ONE_IN_FLIGHT);
  }

  /** The request ended without response headers. */
  public void unanswered() {
    counters.addAndGet(LOAD, -ONE_IN_FLIGHT - ONE_WAITING);
    counters.incrementAndGet(FIRST_OUTCOME + ERROR);
  }

  public int inFlight() {
    return (int) (counters.get(LOAD) >>> Integer.SIZE);
  }

  public long hits() {
    return answers() + hits(ERROR);
  }

  public long hits(int outcome) {
    return counters.get(FIRST_OUTCOME + outcome);
  }

  /** How many answers fell in each bucket alone. */
  public long[] latencyCounts() {
    return IntStream.range(FIRST_BUCKET, counters.length()).mapToLong(counters::get).toArray();
  }

  public double latencySeconds() {
    return counters.get(NANOS) / 1e9;
  }
}
