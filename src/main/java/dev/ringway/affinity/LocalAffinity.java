package dev.ringway.affinity;

import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The affinity of a replica that is alone. */
final class LocalAffinity implements Affinity {
  private final Pool pool;
  private final Clock clock;
  private final PinTable table;

  LocalAffinity(Pool pool, Terms terms, Clock clock) {
    this.pool = pool;
    this.clock = clock;
    this.table = new PinTable(terms, clock);
  }

  @Override
  public CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    Slot slot = table.hold(key, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        Hold.on(slot.bind(pool.snapshot(), fresh, now), slot, table::release));
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    long now = clock.millis();
    Slot slot = table.hold(key, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        Hold.on(slot.rebind(backend, now), slot, table::release));
  }

  @Override
  public @Nullable String peek(byte[] key) {
    return table.backendOf(Digest.of(key));
  }

  @Override
  public Census census() {
    Map<String, Long> pins = table.count();
    pins.keySet().removeIf(id -> !Binding.isUsable(id, pool.snapshot()));
    return new Census(pins, true);
  }
}
