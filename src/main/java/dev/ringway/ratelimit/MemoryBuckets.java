package dev.ringway.ratelimit;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import io.github.bucket4j.distributed.proxy.AbstractProxyManager;
import io.github.bucket4j.distributed.proxy.ClientSideConfig;
import io.github.bucket4j.distributed.remote.CommandResult;
import io.github.bucket4j.distributed.remote.MutableBucketEntry;
import io.github.bucket4j.distributed.remote.RemoteBucketState;
import io.github.bucket4j.distributed.remote.Request;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.TimeUnit;

/** Bucket4j's buckets in this process. One that is full again is as good as new, and is dropped. */
final class MemoryBuckets extends AbstractProxyManager<String> {
  /** Clients choose their keys, so past this the least used buckets are forgotten. */
  private static final int MAX_BUCKETS = 100_000;

  private final ConcurrentMap<String, RemoteBucketState> buckets =
      Caffeine.newBuilder()
          .maximumSize(MAX_BUCKETS)
          .expireAfter(
              Expiry.<String, RemoteBucketState>writing(
                  (id, state) ->
                      Duration.ofNanos(state.calculateFullRefillingTime(now())).plusSeconds(1)))
          .executor(Runnable::run)
          .build()
          .asMap();

  MemoryBuckets() {
    super(ClientSideConfig.getDefault());
  }

  private static long now() {
    return TimeUnit.MILLISECONDS.toNanos(System.currentTimeMillis());
  }

  @Override
  protected <T> CommandResult<T> execute(String id, Request<T> request) {
    return executeAsync(id, request).join();
  }

  @Override
  protected <T> CompletableFuture<CommandResult<T>> executeAsync(String id, Request<T> request) {
    CompletableFuture<CommandResult<T>> result = new CompletableFuture<>();
    buckets.compute(
        id,
        (same, state) -> {
          MutableBucketEntry entry = new MutableBucketEntry(state);
          result.complete(request.getCommand().execute(entry, now()));
          return entry.exists() ? entry.get() : null;
        });
    return result;
  }

  @Override
  public boolean isAsyncModeSupported() {
    return true;
  }

  @Override
  public void removeProxy(String id) {
    buckets.remove(id);
  }

  @Override
  protected CompletableFuture<Void> removeAsync(String id) {
    removeProxy(id);
    return CompletableFuture.allOf();
  }
}
