package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Settings;
import dev.ringway.pool.Pool;
import java.time.Clock;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** What routing keeps for one pool, across requests. Thread-safe. */
public final class Router {
  private final Pool pool;
  private final Settings settings;
  private final Clock clock;
  private final AccessLog accessLog;
  private final @Nullable Affinity affinity;
  private final @Nullable HotKeys hotKeys;
  private final KeySource[] sources;
  private final RetryBudget retryBudget;
  private final AtomicInteger boundedInFlight = new AtomicInteger();
  private final LongAdder requests = new LongAdder();
  private final LongAdder unrouted = new LongAdder();
  private final LongAdder missingKeys = new LongAdder();
  private final Map<Reroute, LongAdder> reroutes = new EnumMap<>(Reroute.class);
  private final LongAdder movedStreams = new LongAdder();

  /** Set once, before any request. */
  private @Nullable Router fallback;

  public Router(
      Pool pool,
      Settings settings,
      TrustedProxies proxies,
      @Nullable Affinity affinity,
      AccessLog accessLog,
      Clock clock) {
    this.pool = pool;
    this.settings = settings;
    this.clock = clock;
    this.accessLog = accessLog;
    this.affinity = affinity;
    this.hotKeys = pool.settings().hotKeys() ? new HotKeys(clock) : null;
    this.sources =
        pool.settings().key().stream()
            .map(text -> KeySource.parse(text, proxies))
            .toArray(KeySource[]::new);
    this.retryBudget = new RetryBudget(settings.retries(), requests::sum, clock);
    for (Reroute reason : Reroute.values()) {
      reroutes.put(reason, new LongAdder());
    }
  }

  /** Begins a request. The caller must {@linkplain Call#finish finish} it. */
  public Call open(String routeId, Inbound request) {
    requests.increment();
    byte[] key = keyOf(request);
    if (key == null) {
      missingKeys.increment();
    } else if (hotKeys != null) {
      hotKeys.offer(key);
    }
    return new Call(this, routeId, request, key);
  }

  private byte @Nullable [] keyOf(Inbound request) {
    for (KeySource source : sources) {
      byte[] key = source.read(request);
      if (key != null && key.length > 0) {
        return key;
      }
    }
    return null;
  }

  public Pool pool() {
    return pool;
  }

  /** The busiest keys of about the last minute, busiest first. */
  public List<HotKeys.Hot> hotKeys() {
    return hotKeys == null ? List.of() : hotKeys.top();
  }

  /** Counts the pins. It may block. */
  public Affinity.Census census() {
    return affinity == null ? Affinity.Census.NONE : affinity.census();
  }

  public LongAdder unrouted() {
    return unrouted;
  }

  public LongAdder missingKeys() {
    return missingKeys;
  }

  public LongAdder reroutes(Reroute reason) {
    return requireNonNull(reroutes.get(reason));
  }

  /** The streams that were ended because their key had moved. */
  public LongAdder movedStreams() {
    return movedStreams;
  }

  void fallBackTo(Router other) {
    fallback = other;
  }

  @Nullable Router fallback() {
    return fallback;
  }

  boolean hasBackendUp() {
    return hasBackendUpBesides(List.of());
  }

  boolean hasBackendUpBesides(List<String> ids) {
    return pool.serving().active().stream()
        .anyMatch(backend -> backend.health().isUp() && !ids.contains(backend.id()));
  }

  /** Whether a backend is up, here or in a pool that this one falls back to. */
  boolean isServing() {
    return hasBackendUp() || (fallback != null && fallback.isServing());
  }

  Settings settings() {
    return settings;
  }

  Clock clock() {
    return clock;
  }

  AccessLog accessLog() {
    return accessLog;
  }

  public @Nullable Affinity affinity() {
    return affinity;
  }

  RetryBudget retryBudget() {
    return retryBudget;
  }

  /** The pool's requests in flight. Kept only under a load bound. */
  AtomicInteger boundedInFlight() {
    return boundedInFlight;
  }
}
