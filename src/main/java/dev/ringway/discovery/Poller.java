package dev.ringway.discovery;

import dev.ringway.pool.Discovered;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Asks a source for a pool's backends again and again, on a thread of its own. */
final class Poller implements AutoCloseable {
  private static final Duration RETRY = Duration.ofSeconds(1);

  /** It may block. */
  interface Lookup {
    Result run() throws LookupException, InterruptedException;
  }

  record Result(Collection<Discovered> backends, Duration validFor) {}

  private final Lookup lookup;
  private final PoolUpdater updater;
  private final ScheduledExecutorService thread =
      new ScheduledThreadPoolExecutor(
          1,
          new DefaultThreadFactory("ringway-discovery", true),
          new ThreadPoolExecutor.DiscardPolicy());

  Poller(Lookup lookup, PoolUpdater updater) {
    this.lookup = lookup;
    this.updater = updater;
  }

  /** The result is complete once the first lookup is over, whether or not that worked. */
  CompletableFuture<Void> start() {
    return CompletableFuture.runAsync(this::refresh, thread);
  }

  private void refresh() {
    Duration wait = RETRY;
    try {
      Result result = lookup.run();
      updater.found(result.backends());
      wait = result.validFor();
    } catch (LookupException failure) {
      updater.failed(failure);
    } catch (RuntimeException unusable) {
      updater.failed(new LookupException(unusable.toString()));
    } catch (InterruptedException closed) {
      Thread.currentThread().interrupt();
    }
    thread.schedule(this::refresh, wait.toMillis(), TimeUnit.MILLISECONDS);
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
