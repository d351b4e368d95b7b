package dev.ringway.affinity;

import dev.ringway.config.AffinitySettings;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import java.lang.annotation.Target;
import java.nio.file.Path;
import java.time.Clock;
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
  public CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, now);
    return CompletableFuture.<@Nullable Pin>completedFuture(
        PinHandle.on(pinEntry.bind(pool, fresh, now), pinEntry, this));
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, now);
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

  void obey(AffinitySettings settings) {
    table.obey(settings);
  }

  /** Takes up the pins in this file, and returns what keeps it up to date. */
  PinFile keepIn(Path file) {
    return PinFile.open(file, table, clock);
  }

  @Override
  public @Nullable Target peek(byte[] key) {
    return peekHere(key);
  }

  @Override
  public @Nullable Target peekHere(byte[] key) {
    return table.targetOf(KeyDigest.of(key));
  }

  @Override
  public Census census() {
    return new Census(table.count(pool.snapshot()), true);
  }
}
