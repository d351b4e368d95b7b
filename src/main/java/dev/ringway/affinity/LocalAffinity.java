package dev.ringway.affinity;

import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The affinity of a replica that is alone. */
final class LocalAffinity implements Affinity, PinKeeper {
  private final Pool pool;
  private final Clock clock;
  private final PinTable table;

  LocalAffinity(Pool pool, PinTiming timing, Clock clock) {
    this.pool = pool;
    this.clock = clock;
    this.table = new PinTable(timing, clock);
  }

  @Override
  public CompletableFuture<@Nullable Pin> acquire(
      byte[] key, boolean issued, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, issued, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        PinHandle.on(pinEntry.bind(pool, fresh, now), pinEntry, this));
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, true, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        PinHandle.on(pinEntry.rebind(backend, now), pinEntry, this));
  }

  @Override
  public void release(PinEntry pinEntry) {
    table.release(pinEntry);
  }

  @Override
  public void end(PinEntry pinEntry, String backend) {
    pinEntry.end(backend);
  }

  /** Takes up the pins in this file, and returns what keeps it up to date. */
  PinFile keepIn(Path file) {
    return PinFile.open(file, table, clock);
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
