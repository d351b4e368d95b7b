package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.http.Inbound;
import dev.ringway.http.TrustedProxies;
import dev.ringway.key.CookieIssuer;
import dev.ringway.key.HotKeys;
import dev.ringway.key.Key;
import dev.ringway.key.KeyReader;
import dev.ringway.pool.Pool;
import io.netty.handler.codec.http.HttpHeaderNames;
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
  private final KeyReader keys;

  private final @Nullable CookieIssuer cookies;
  private final RetryBudget retryBudget;
  private final AtomicInteger boundedInFlight = new AtomicInteger();
  private final AtomicInteger broadcastsInFlight = new AtomicInteger();
  private final LongAdder requests = new LongAdder();
  private final LongAdder unrouted = new LongAdder();
  private final LongAdder missingKeys = new LongAdder();
  private final Map<Reroute, LongAdder> reroutes = new EnumMap<>(Reroute.class);
  private final LongAdder movedStreams = new LongAdder();

  /** Set once, before any request. */
  private @Nullable Router fallback;

  private volatile @Nullable List<String> keyBeans;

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
    this.keys = new KeyReader(pool.settings(), proxies);
    this.cookies =
        pool.settings().missingKey() == PoolSettings.MissingKey.ISSUE_COOKIE
            ? new CookieIssuer(keys, pool.settings().issuedCookie(), clock)
            : null;
    this.retryBudget = new RetryBudget(settings.retries(), requests::sum, clock);
    for (Reroute reason : Reroute.values()) {
      reroutes.put(reason, new LongAdder());
    }
  }

  /** Begins a request. The caller must {@linkplain Call#finish finish} it. */
  public Call open(String routeId, Inbound request) {
    requests.increment();
    return new Call(this, routeId, request);
  }

  /** The key as far as the request's head shows it. Nothing is counted. */
  public byte @Nullable [] keyInHead(Inbound request) {
    Key key = keys.read(request);
    return key == null ? null : key.bytes();
  }

  /** The sources of each entry of the pool's {@code key}. */
  public List<String> keySources() {
    return keys.describe();
  }

  /** The beans that its keys may come from, and those of the pools that it falls back to. */
  public List<String> keyBeans() {
    List<String> known = keyBeans;
    if (known == null) {
      known =
          Lists.joined(keys.beans(), fallback == null ? List.of() : fallback.keyBeans()).stream()
              .distinct()
              .toList();
      keyBeans = known;
    }
    return known;
  }

  boolean broadcasts(Inbound request) {
    List<String> methods = pool.settings().broadcast();
    return !methods.isEmpty() && methods.contains(request.method().name());
  }

  /** What becomes of this request if it has no key. */
  PoolSettings.MissingKey missingKeyOf(Inbound request) {
    PoolSettings.MissingKey policy = pool.settings().missingKey();
    if (policy != PoolSettings.MissingKey.REJECT_SOCKETS) {
      return policy;
    }
    return request.headers().contains(HttpHeaderNames.UPGRADE)
        ? PoolSettings.MissingKey.REJECT
        : PoolSettings.MissingKey.LEAST_BUSY;
  }

  AtomicInteger broadcastsInFlight() {
    return broadcastsInFlight;
  }

  void count(@Nullable Key key) {
    if (key == null) {
      missingKeys.increment();
    } else if (hotKeys != null) {
      hotKeys.offer(key);
    }
  }

  KeyReader keys() {
    return keys;
  }

  long scanLimit() {
    return settings.limits().bufferedBodyBytes();
  }

  CookieIssuer.@Nullable Issued issueCookie(Inbound request) {
    return cookies == null ? null : cookies.issue(request);
  }

  @Nullable CookieIssuer cookies() {
    return cookies;
  }

  public Pool pool() {
    return pool;
  }

  /** The busiest keys of about the last minute, busiest first. */
  public List<HotKeys.Hot> hotKeys() {
    return hotKeys == null ? List.of() : hotKeys.top(keys.credentialMask());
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

  /** With all down, a request goes where it would if none were, unless it has a better way. */
  boolean triesDownBackends() {
    return fallback == null || !fallback.isServing();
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
