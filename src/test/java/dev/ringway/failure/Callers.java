package dev.ringway.failure;

import dev.ringway.testing.Eventually;
import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** Threads that make one call after another, each with an id of its own, until they are closed. */
final class Callers implements AutoCloseable {
  private final AtomicInteger started = new AtomicInteger();
  private final AtomicInteger completed = new AtomicInteger();
  private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
  private final List<CompletableFuture<Void>> threads;
  private volatile boolean closed;

  /** Throws if it fails. */
  interface Call {
    void make(int id) throws IOException;
  }

  Callers(int count, Call call) {
    threads =
        IntStream.range(0, count)
            .mapToObj(
                i ->
                    CompletableFuture.runAsync(
                        () -> repeat(call), task -> new Thread(task).start()))
            .toList();
  }

  private void repeat(Call call) {
    while (!closed) {
      try {
        call.make(started.incrementAndGet());
      } catch (IOException | RuntimeException | AssertionError e) {
        failures.add(e);
      }
      completed.incrementAndGet();
    }
  }

  void awaitMore(int calls) {
    int wanted = completed() + calls;
    Eventually.holds(calls + " more calls have ended", () -> completed() >= wanted);
  }

  int completed() {
    return completed.get();
  }

  List<Throwable> failures() {
    return List.copyOf(failures);
  }

  @Override
  public void close() {
    closed = true;
    threads.forEach(CompletableFuture::join);
  }
}
