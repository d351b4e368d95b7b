package dev.ringway.affinity;

import dev.ringway.pool.Pool;
import dev.ringway.routing.Affinity;
import io.lettuce.core.RedisException;
import java.time.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The affinity of a fleet. Redis decides each pin, and replicas route by copies of it.
 *
 * <p>A copy carries the time until which Redis will keep the pin, and is believed only until
 * shortly before then. A use that calls for a later end is sent in the background, so a key in
 * steady use costs its requests no round trip. A pin changes early only when its backend is gone or
 * down; Redis logs that, and each replica reads the log every tick. After any break in contact a
 * replica doubts all its copies and offers them to Redis, where an existing pin wins.
 *
 * <p>A drain does not rest on renewals arriving in time: see {@link DrainReport}.
 */
final class SharedAffinity implements Affinity, AutoCloseable {
  private final Pool pool;
  private final Clock clock;
  private final PinTable table;
  private final RedisPins redis;
  private final Courier courier;

  SharedAffinity(Pool pool, Terms terms, RedisPins redis, Clock clock) {
    this.pool = pool;
    this.clock = clock;
    this.redis = redis;
    this.table = new PinTable(terms, clock);
    this.courier = new Courier(pool, terms, table, redis, clock);
    courier.start();
  }

  @Override
  public CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh) {
    long now = clock.millis();
    Slot slot = table.hold(key, now);
    Binding copy = slot.confirmedBinding(now);
    if (copy != null && copy.isUsableIn(pool.snapshot())) {
      return CompletableFuture.<@Nullable Pin>completedFuture(Hold.on(copy, slot, this::release));
    }
    Claim claim = new Claim(slot, fresh, this::release);
    courier.submit(claim);
    return claim.result();
  }

  @Override
  public CompletableFuture<@Nullable Pin> learn(byte[] key, String backend) {
    Claim claim = Claim.issuedBy(backend, table.hold(key, clock.millis()), this::release);
    courier.submit(claim);
    return claim.result();
  }

  @Override
  public @Nullable String peek(byte[] key) {
    Digest digest = Digest.of(key);
    try {
      String shared = isInContact() ? redis.peek(digest, clock.millis()) : null;
      return shared != null ? shared : table.backendOf(digest);
    } catch (RedisException away) {
      return table.backendOf(digest);
    }
  }

  private void release(Slot slot) {
    table.release(slot);
    courier.renewIfDue(slot);
  }

  @Override
  public Census census() {
    DrainReport own = DrainReport.of(pool.snapshot(), table);
    try {
      return isInContact()
          ? FleetCensus.of(own, redis.tally(clock.millis()))
          : FleetCensus.alone(own);
    } catch (RedisException away) {
      return FleetCensus.alone(own);
    }
  }

  @Override
  public Sharing sharing() {
    return courier.isSharing() ? Sharing.SHARED : Sharing.INTERRUPTED;
  }

  boolean isInContact() {
    return courier.isInContact();
  }

  @Override
  public void close() {
    courier.stop();
  }
}
