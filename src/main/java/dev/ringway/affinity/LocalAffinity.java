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

  LocalAffinity(Pool pool, PinTiming timing, Clock clock) {
    this.pool = pool;
    this.clock = clock;
    this.table = new PinTable(timing, clock);
  }

  @Override
  public CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        PinHandle.on(pinEntry.bind(pool.snapshot(), fresh, now), pinEntry, table::release));
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        PinHandle.on(pinEntry.rebind(backend, now), pinEntry, table::release));
  }

  @Override
  public @Nullable String peek(byte[] key) {
    return table.backendOf(KeyDigest.of(key));
  }

  @Override
  public Census census() {
    Map<String, Long> pins = table.count();
    pins.keySet().removeIf(id -> !PinTarget.isUsable(id, pool.snapshot()));
    return new Census(pins, true);
  }
}
