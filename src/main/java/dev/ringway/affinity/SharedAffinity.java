package dev.ringway.affinity;

import dev.ringway.config.AffinitySettings;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import io.lettuce.core.RedisException;
import java.lang.annotation.Target;
import java.time.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The affinity of a fleet. Redis decides each pin, and replicas route by copies of it.
 *
 * <p>A copy carries the time until which Redis will keep the pin, and is believed only until
 * shortly before then. A use that calls for a later end is sent in the background, so a key in
 * steady use costs its requests no round trip. A pin changes early only when its session ends or
 * its backend is gone or down; Redis logs that, and each replica reads the log every tick. After
 * any break in contact a replica doubts all its copies and offers them to Redis, where an existing
 * pin wins.
 *
 * <p>A drain does not rest on renewals arriving in time: see {@link DrainReport}.
 */
final class SharedAffinity implements Affinity, PinKeeper, AutoCloseable {
  private final Pool pool;
  private final Clock clock;
  private final PinTable table;
  private final RedisPins redis;
  private final PinSynchronizer synchronizer;

  SharedAffinity(Pool pool, PinTiming timing, RedisPins redis, Clock clock) {
    this.pool = pool;
    this.clock = clock;
    this.redis = redis;
    this.table = new PinTable(timing, clock);
    this.synchronizer = new PinSynchronizer(pool, timing, table, redis, clock);
    synchronizer.start();
  }

  @Override
  public CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    PinEntry pinEntry = table.hold(key, now);
    PinTarget copy = pinEntry.confirmedTarget(now);
    if (copy != null && copy.isUsableIn(pool.snapshot())) {
      return CompletableFuture.<@Nullable Pin>completedFuture(PinHandle.on(copy, pinEntry, this));
    }
    PinLookup lookup = new PinLookup(pinEntry, fresh, this);
    synchronizer.submit(lookup);
    return lookup.result();
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    PinLookup lookup = PinLookup.issuedBy(backend, table.hold(key, clock.millis()), this);
    synchronizer.submit(lookup);
    return lookup.result();
  }

  @Override
  public @Nullable Target peek(byte[] key) {
    KeyDigest digest = KeyDigest.of(key);
    try {
      Target shared = isInContact() ? redis.peek(digest, clock.millis()) : null;
      return shared != null ? shared : table.targetOf(digest);
    } catch (RedisException away) {
      return table.targetOf(digest);
    }
  }

  @Override
  public @Nullable Target peekHere(byte[] key) {
    return table.targetOf(KeyDigest.of(key));
  }

  @Override
  public void end(PinEntry pinEntry, String backend) {
    synchronizer.end(pinEntry, backend);
  }

  @Override
  public void release(PinEntry pinEntry) {
    table.release(pinEntry);
    synchronizer.renewIfDue(pinEntry);
  }

  @Override
  public Census census() {
    DrainReport own = DrainReport.of(pool.snapshot(), table);
    try {
      return isInContact()
          ? FleetPinCounts.of(own, redis.tally(clock.millis()))
          : FleetPinCounts.alone(own);
    } catch (RedisException away) {
      return FleetPinCounts.alone(own);
    }
  }

  @Override
  public Sharing sharing() {
    return synchronizer.isSharing() ? Sharing.SHARED : Sharing.INTERRUPTED;
  }

  void obey(AffinitySettings settings) {
    table.obey(settings);
    redis.setTimeout(settings.redisTimeout());
  }

  boolean isInContact() {
    return synchronizer.isInContact();
  }

  @Override
  public void close() {
    synchronizer.stop();
  }
}
