package dev.ringway.affinity;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.ringway.config.AffinitySettings;
import dev.ringway.pool.Snapshot;
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * This replica's pins: a bounded cache, and beside it the keys with a request open, which nothing
 * may evict. Thread-safe.
 */
final class PinTable {
  private final PinTiming timing;
  private final Clock clock;
  private final ConcurrentHashMap<KeyDigest, PinEntry> held = new ConcurrentHashMap<>();
  private final Cache<KeyDigest, PinEntry> cache;

  PinTable(PinTiming timing, Clock clock) {
    this.timing = timing;
    this.clock = clock;
    this.cache =
        Caffeine.newBuilder()
            .maximumSize(timing.maxPins())
            .expireAfterAccess(Duration.ofMillis(timing.lease()))
            .ticker(() -> TimeUnit.MILLISECONDS.toNanos(clock.millis()))
            // Upkeep is a few steps a request, which is less than waking another thread.
            .executor(Runnable::run)
            .build();
  }

  void obey(AffinitySettings settings) {
    timing.obey(settings);
    cache.policy().eviction().orElseThrow().setMaximum(timing.maxPins());
    cache
        .policy()
        .expireAfterAccess()
        .orElseThrow()
        .setExpiresAfter(Duration.ofMillis(timing.lease()));
  }

  /** Keeps the key in use until {@link #release}. */
  PinEntry hold(byte[] key, long now) {
    return held.compute(
        KeyDigest.of(key),
        (digest, open) -> {
          PinEntry known = open != null ? open : cache.getIfPresent(digest);
          PinEntry pinEntry = known != null ? known : new PinEntry(digest, timing);
          pinEntry.hold(now);
          return pinEntry;
        });
  }

  void release(PinEntry pinEntry) {
    // Cached before it is let go, so that it is always in one place or the other.
    cache.put(pinEntry.digest(), pinEntry);
    long now = clock.millis();
    held.computeIfPresent(pinEntry.digest(), (digest, open) -> open.release(now) ? null : open);
  }

  void restore(PinFile.Saved pin) {
    PinEntry pinEntry = new PinEntry(pin.digest(), timing);
    long now = clock.millis();
    pinEntry.restore(pin, now);
    if (pinEntry.liveTarget(now) != null) {
      cache.put(pin.digest(), pinEntry);
    }
  }

  @Nullable PinEntry find(KeyDigest digest) {
    PinEntry open = held.get(digest);
    return open != null ? open : cache.policy().getIfPresentQuietly(digest);
  }

  /** Where this replica's own use of a key keeps it pinned. */
  @Nullable PinTarget targetOf(KeyDigest digest) {
    PinEntry pinEntry = find(digest);
    return pinEntry == null ? null : pinEntry.liveTarget(clock.millis());
  }

  Collection<PinEntry> held() {
    return held.values();
  }

  /** Visits each entry once. */
  void forEach(Consumer<PinEntry> visitor) {
    Set<PinEntry> open = new HashSet<>(held.values());
    open.forEach(visitor);
    cache.asMap().values().stream().filter(pinEntry -> !open.contains(pinEntry)).forEach(visitor);
  }

  /** The live pins that a drain of each backend would wait for. */
  Map<String, Long> count(Snapshot snapshot) {
    long now = clock.millis();
    Map<String, Long> counts = new HashMap<>();
    forEach(
        pinEntry -> {
          PinTarget target = pinEntry.liveTarget(now);
          if (target != null && target.holdsUpDrainIn(snapshot)) {
            counts.merge(target.backend(), 1L, Long::sum);
          }
        });
    return counts;
  }
}
