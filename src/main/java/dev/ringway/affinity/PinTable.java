package dev.ringway.affinity;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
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
  private final Terms terms;
  private final Clock clock;
  private final ConcurrentHashMap<Digest, Slot> held = new ConcurrentHashMap<>();
  private final Cache<Digest, Slot> cache;

  PinTable(Terms terms, Clock clock) {
    this.terms = terms;
    this.clock = clock;
    this.cache =
        Caffeine.newBuilder()
            .maximumSize(terms.maxPins())
            .expireAfterAccess(Duration.ofMillis(terms.lease()))
            .ticker(() -> TimeUnit.MILLISECONDS.toNanos(clock.millis()))
            // Upkeep is a few steps a request, which is less than waking another thread.
            .executor(Runnable::run)
            .build();
  }

  /** Keeps the key in use until {@link #release}. */
  Slot hold(byte[] key, long now) {
    return held.compute(
        Digest.of(key),
        (digest, open) -> {
          Slot known = open != null ? open : cache.getIfPresent(digest);
          Slot slot = known != null ? known : new Slot(digest, terms);
          slot.hold(now);
          return slot;
        });
  }

  void release(Slot slot) {
    // Cached before it is let go, so that it is always in one place or the other.
    cache.put(slot.digest(), slot);
    long now = clock.millis();
    held.computeIfPresent(slot.digest(), (digest, open) -> open.release(now) ? null : open);
  }

  @Nullable Slot find(Digest digest) {
    Slot open = held.get(digest);
    return open != null ? open : cache.policy().getIfPresentQuietly(digest);
  }

  /** Where this replica's own use of a key keeps it pinned. */
  @Nullable String backendOf(Digest digest) {
    Slot slot = find(digest);
    Binding binding = slot == null ? null : slot.liveBinding(clock.millis());
    return binding == null ? null : binding.backend();
  }

  Collection<Slot> held() {
    return held.values();
  }

  /** Visits each slot once. */
  void forEach(Consumer<Slot> visitor) {
    Set<Slot> open = new HashSet<>(held.values());
    open.forEach(visitor);
    cache.asMap().values().stream().filter(slot -> !open.contains(slot)).forEach(visitor);
  }

  /** The live pins of each backend. */
  Map<String, Long> count() {
    long now = clock.millis();
    Map<String, Long> counts = new HashMap<>();
    forEach(
        slot -> {
          Binding binding = slot.liveBinding(now);
          if (binding != null) {
            counts.merge(binding.backend(), 1L, Long::sum);
          }
        });
    return counts;
  }
}
