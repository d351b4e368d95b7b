package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.http.Failure;
import dev.ringway.http.Inbound;
import dev.ringway.http.TrustedProxies;
import dev.ringway.key.CookieIssuer;
import dev.ringway.key.CredentialMask;
import dev.ringway.key.HotKeys;
import dev.ringway.key.Key;
import dev.ringway.key.KeyReader;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Pool;
import dev.ringway.pool.PoolView;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * What routing keeps for one pool across requests, under one version of the settings. Thread-safe.
 */
public final class Router {
  public static final int PERIODS_IN_A_ROUND = 4;
  private static final int ROUNDS_REMEMBERED = 5;
  private static final int SAMPLES_BEFORE_THINNING = 8000;

  private final PoolView view;
  private final Settings settings;
  private final Clock clock;

  private final @Nullable Affinity affinity;
  private final @Nullable HotKeys hotKeys;

  /** Null without {@code rebalance}, which needs finer counts than the hot keys'. */
  private final @Nullable HotKeys busyKeys;

  private final KeyReader keys;

  private final @Nullable CookieIssuer cookies;
  private final RetryBudget retryBudget;
  private final TrustedProxies proxies;

  /** Null unless a route has named its own. */
  private final @Nullable List<KeySettings> routeKey;

  private final Tallies tallies;

  /** The pool's router that is in force, which all of its routers share. */
  private final AtomicReference<Router> latest;

  /** Set once, before any request. */
  private @Nullable Router fallback;

  private volatile @Nullable List<String> keyBeans;

  /** It goes on counting where {@code earlier}, the same pool's, has got to. */
  public Router(
      PoolView view,
      Settings settings,
      TrustedProxies proxies,
      @Nullable Affinity affinity,
      Clock clock,
      @Nullable Router earlier) {
    PoolSettings own = view.settings();
    this.view = view;
    this.proxies = proxies;
    this.routeKey = null;
    this.settings = settings;
    this.clock = clock;

    this.affinity = affinity;
    this.tallies = earlier == null ? new Tallies() : earlier.tallies;
    this.latest = earlier == null ? new AtomicReference<>(this) : earlier.latest;
    // Keys from other sources would be shown under the wrong mask.
    HotKeys counted =
        earlier != null && earlier.view.settings().key().equals(own.key()) ? earlier.hotKeys : null;
    this.hotKeys = !own.hotKeys() ? null : counted != null ? counted : new HotKeys(clock);
    this.busyKeys =
        own.rebalance() == null
            ? null
            : earlier != null
                    && own.rebalance().equals(earlier.view.settings().rebalance())
                    && own.key().equals(earlier.view.settings().key())
                ? earlier.busyKeys
                : new HotKeys(
                    clock,
                    own.rebalance().interval().toMillis() / PERIODS_IN_A_ROUND,
                    ROUNDS_REMEMBERED * PERIODS_IN_A_ROUND,
                    SAMPLES_BEFORE_THINNING);
    this.keys = new KeyReader(own, proxies);
    this.cookies =
        own.missingKey() == PoolSettings.MissingKey.ISSUE_COOKIE
            ? new CookieIssuer(keys, own.issuedCookie(), clock)
            : null;
    this.retryBudget =
        earlier != null && earlier.settings.retries().equals(settings.retries())
            ? earlier.retryBudget
            : new RetryBudget(settings.retries(), tallies.requests::sum, clock);
  }

  private Router(Router shared, List<KeySettings> key) {
    this.view = shared.view;
    this.proxies = shared.proxies;
    this.routeKey = key;
    this.settings = shared.settings;
    this.clock = shared.clock;

    this.affinity = shared.affinity;
    this.tallies = shared.tallies;
    this.latest = shared.latest;
    this.hotKeys = shared.hotKeys;
    this.busyKeys = shared.busyKeys;
    this.retryBudget = shared.retryBudget;
    this.keys = new KeyReader(view.settings(), key, proxies);
    if (keys.credentialMask().hasSecretKeys()) {
      tallies.secretOnSomeRoute.set(true);
    }
    this.cookies =
        shared.cookies != null && keys.readsACookie()
            ? new CookieIssuer(keys, view.settings().issuedCookie(), clock)
            : null;
    this.fallback = shared.fallback == null ? null : shared.fallback.keyedBy(key);
  }

  /**
   * The same pool for a route with a key of its own, which holds in the fallback pools too. Throws
   * an IllegalArgumentException if the key is faulty.
   */
  public Router keyedBy(@Nullable List<KeySettings> key) {
    return key == null ? this : new Router(this, key);
  }

  @Nullable List<KeySettings> routeKey() {
    return routeKey;
  }

  /** From now on, open streams learn from this router whether their keys have moved. */
  public void takeOver() {
    latest.set(this);
  }

  Router latest() {
    return requireNonNull(latest.get());
  }

  /** Begins a request. The caller must {@linkplain Call#finish finish} it. */
  public Call open(Inbound request) {
    tallies.requests.increment();
    return new Call(this, request);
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
    List<String> methods = view.settings().broadcast();
    return !methods.isEmpty() && methods.contains(request.method().name());
  }

  /** What becomes of this request if it has no key. */
  PoolSettings.MissingKey missingKeyOf(Inbound request) {
    PoolSettings.MissingKey policy = view.settings().missingKey();
    if (policy != PoolSettings.MissingKey.REJECT_SOCKETS) {
      return policy;
    }
    return request.headers().contains(HttpHeaderNames.UPGRADE)
        ? PoolSettings.MissingKey.REJECT
        : PoolSettings.MissingKey.LEAST_BUSY;
  }

  AtomicInteger broadcastsInFlight() {
    return tallies.broadcastsInFlight;
  }

  void count(@Nullable Key key) {
    if (key == null) {
      tallies.missingKeys.increment();
      return;
    }
    if (hotKeys != null) {
      hotKeys.offer(key);
    }
    if (busyKeys != null) {
      busyKeys.offer(key);
    }
  }

  /** The finest counts that there are. Null if keys are not counted. */
  public @Nullable HotKeys keyCounts() {
    return busyKeys != null ? busyKeys : hotKeys;
  }

  public long keyedRequests() {
    return tallies.requests.sum() - tallies.missingKeys.sum();
  }

  /** For a key that came in no request, so that its source is unknown. */
  public boolean mayBeCredential(byte[] key) {
    return tallies.secretOnSomeRoute.get() || credentialMask().mayHide(key);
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
    return view.pool();
  }

  public PoolView view() {
    return view;
  }

  /** The busiest keys of about the last minute, busiest first. */
  public List<HotKeys.Hot> hotKeys() {
    return hotKeys == null ? List.of() : hotKeys.top(keys.credentialMask());
  }

  /** Counts the pins. It may block. */
  public Affinity.Census census() {
    return affinity == null ? Affinity.Census.NONE : affinity.census();
  }

  /** The requests that wait under {@code wait-for-backend}. */
  public AtomicInteger awaitingBackend() {
    return tallies.awaitingBackend;
  }

  public LongAdder unrouted() {
    return tallies.unrouted;
  }

  public LongAdder missingKeys() {
    return tallies.missingKeys;
  }

  public LongAdder reroutes(Reroute reason) {
    return requireNonNull(tallies.reroutes.get(reason));
  }

  /** The streams that were ended because their key had moved. */
  public LongAdder movedStreams() {
    return tallies.movedStreams;
  }

  void fallBackTo(Router other) {
    fallback = other;
  }

  @Nullable Router fallback() {
    return fallback;
  }

  /** Why a request got no backend while none is up. */
  Failure refusalWhileAllAreDown() {
    return view.serving().active().stream().allMatch(Backend::isHeld)
        ? Failure.EMPTY_POOL
        : Failure.OVERLOADED;
  }

  boolean hasBackendUp() {
    return hasBackendUpBesides(List.of());
  }

  boolean hasBackendUpBesides(List<String> ids) {
    return view.serving().active().stream()
        .anyMatch(backend -> backend.health().isUp() && !ids.contains(backend.id()));
  }

  /** Whether a backend is up, here or in a pool that this one falls back to. */
  boolean isServing() {
    return hasBackendUp() || (fallback != null && fallback.isServing());
  }

  /**
   * With all down, a request goes where it would if none were, unless it has a better way, such as
   * to wait.
   */
  boolean triesDownBackends() {
    return view.settings().waitForBackend() == null && triesDownBackendsAtLast();
  }

  boolean triesDownBackendsAtLast() {
    return fallback == null || !fallback.isServing();
  }

  Settings settings() {
    return settings;
  }

  Clock clock() {
    return clock;
  }

  public CredentialMask credentialMask() {
    return keys.credentialMask();
  }

  public @Nullable Affinity affinity() {
    return affinity;
  }

  RetryBudget retryBudget() {
    return retryBudget;
  }

  /** The pool's requests in flight. Kept only under a load bound. */
  AtomicInteger boundedInFlight() {
    return tallies.boundedInFlight;
  }
}
