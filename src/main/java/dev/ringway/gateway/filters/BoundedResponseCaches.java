package dev.ringway.gateway.filters;

import dev.ringway.gateway.FailureException;
import dev.ringway.gateway.FilteredRequest;
import dev.ringway.http.Failure;
import dev.ringway.listener.ExchangeBuffers;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.cache.Cache;
import org.springframework.cloud.gateway.filter.factory.cache.LocalResponseCacheProperties;
import org.springframework.cloud.gateway.filter.factory.cache.ResponseCacheManager;
import org.springframework.cloud.gateway.filter.factory.cache.ResponseCacheManagerFactory;
import org.springframework.cloud.gateway.filter.factory.cache.keygenerator.CacheKeyGenerator;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Sinks;

/**
 * Keeps the LocalResponseCache filter from copying a response of any size into the heap. One past
 * the limit goes to its client and is not cached.
 */
final class BoundedResponseCaches extends ResponseCacheManagerFactory {
  private final CacheKeyGenerator keys;
  private final long limit;

  BoundedResponseCaches(CacheKeyGenerator keys, long limit) {
    super(keys);
    this.keys = keys;
    this.limit = limit;
  }

  @Override
  public ResponseCacheManager create(
      Cache cache, Duration timeToLive, LocalResponseCacheProperties.RequestOptions options) {
    return new ResponseCacheManager(keys, cache, timeToLive, options) {
      @Override
      public Flux<DataBuffer> processFromUpstream(
          String key, ServerWebExchange exchange, Flux<DataBuffer> body) {
        // The cache reads beside the client, and stores a response only if its copy completes.
        Copy copy = new Copy(FilteredRequest.clientOf(exchange).buffers());
        super.processFromUpstream(key, exchange, copy.pieces.asFlux())
            .onErrorComplete()
            .subscribe();
        return body.doOnNext(copy::add).doOnComplete(copy.pieces::tryEmitComplete);
      }
    };
  }

  private final class Copy {
    private final Sinks.Many<DataBuffer> pieces = Sinks.many().multicast().directBestEffort();
    private final AtomicLong size = new AtomicLong();
    private final ExchangeBuffers memory;

    Copy(ExchangeBuffers memory) {
      this.memory = memory;
    }

    void add(DataBuffer piece) {
      long before = size.getAndAdd(piece.readableByteCount());
      if (size.get() <= limit) {
        memory.charge(piece.readableByteCount());
        pieces.tryEmitNext(piece);
      } else if (before <= limit) {
        memory.charge(-before);
        pieces.tryEmitError(new FailureException(Failure.ANSWER_TOO_LARGE));
      }
    }
  }
}
