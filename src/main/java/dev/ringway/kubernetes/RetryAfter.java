package dev.ringway.kubernetes;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.fabric8.kubernetes.client.http.BasicBuilder;
import io.fabric8.kubernetes.client.http.HttpResponse;
import io.fabric8.kubernetes.client.http.Interceptor;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/** How long the API server has asked this client to stay away. Thread-safe. */
final class RetryAfter implements Interceptor {
  static final int TOO_MANY_REQUESTS = 429;

  private static final long LONGEST_SECONDS = 300;

  private final AtomicLong untilNanos = new AtomicLong(System.nanoTime());

  @Override
  public CompletableFuture<Boolean> afterFailure(
      BasicBuilder request, HttpResponse<?> response, RequestTags tags) {
    if (response.code() == TOO_MANY_REQUESTS) {
      response.headers("Retry-After").stream()
          .map(String::strip)
          .filter(value -> value.matches("[0-9]{1,9}"))
          .forEach(seconds -> note(Long.parseLong(seconds)));
    }
    return CompletableFuture.completedFuture(false);
  }

  void note(long seconds) {
    long asked = System.nanoTime() + SECONDS.toNanos(Math.min(seconds, LONGEST_SECONDS));
    untilNanos.updateAndGet(known -> asked - known > 0 ? asked : known);
  }

  Duration left() {
    return Duration.ofNanos(Math.max(0, untilNanos.get() - System.nanoTime()));
  }

  void await() throws InterruptedException {
    while (!left().isZero()) {
      NANOSECONDS.sleep(left().toNanos());
    }
  }
}
