package dev.ringway.health;

import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import reactor.core.publisher.Mono;

/**
 * Keeps a replica unready until it knows its backends and has checked each once. Later outages do
 * not undo that.
 */
final class PoolsHealthIndicator implements ReactiveHealthIndicator {
  private final Pools pools;
  private volatile boolean ready;

  PoolsHealthIndicator(Pools pools) {
    this.pools = pools;
  }

  @Override
  public Mono<Health> health() {
    return Mono.fromSupplier(
        () -> {
          ready = ready || pools.all().stream().allMatch(PoolsHealthIndicator::isKnown);
          return (ready ? Health.up() : Health.outOfService()).build();
        });
  }

  private static boolean isKnown(Pool pool) {
    return pool.isLoaded()
        && pool.snapshot().backends().stream()
            .noneMatch(backend -> backend.health().awaitsFirstCheck());
  }
}
