package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.accesslog.Routing;
import dev.ringway.api.Routed;
import dev.ringway.config.AffinitySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.http.Failure;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Inbound;
import dev.ringway.http.Peer;
import dev.ringway.key.BodyScan;
import dev.ringway.key.CookieIssuer;
import dev.ringway.key.CredentialMask;
import dev.ringway.key.Key;
import dev.ringway.key.SessionIds;
import dev.ringway.key.SetCookies;
import dev.ringway.pool.Backend;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponse;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The routing of one request in one pool: whether to try again and where, and the accounts of it.
 * The transport reports what happens and does as it is told. Confined to the request's event loop.
 */
public final class Call implements Routing {
  private static final Set<HttpMethod> IDEMPOTENT =
      Set.of(
          HttpMethod.GET,
          HttpMethod.HEAD,
          HttpMethod.OPTIONS,
          HttpMethod.TRACE,
          HttpMethod.PUT,
          HttpMethod.DELETE);

  /** A backend that recycles busy connections can turn one request away many times, and serve. */
  private static final int MAX_AFTER_GOAWAY = 200;

  private static final int MAX_AFTER_REFUSAL = 8;

  /** Whose doing a fault is. A client's own faults end the request, and are not reported here. */
  private enum Blame {
    GATEWAY,
    /** The connection has ended, as connections do. That says nothing of the backend. */
    CONNECTION,
    /** Either the request or the backend, which a probe must settle. */
    REQUEST,
    BACKEND
  }

  /** How an attempt ended without a response. All that follows is derived from this. */
  public enum Fault {
    /** The gateway had no socket to spare. */
    NO_SOCKET(Blame.GATEWAY, false, Failure.NO_CAPACITY),
    /** No connection was made. */
    CONNECT(Blame.BACKEND, false, Failure.UNREACHABLE),
    /** The same, of an HTTP/2 connection whose failure another request has reported. */
    SHARED_CONNECT(Blame.CONNECTION, false, Failure.UNREACHABLE),
    /** The backend ended an HTTP/2 connection that it had served on, short of this stream. */
    GOAWAY(Blame.CONNECTION, false, Failure.BAD_ANSWER),
    /** It refused the stream, or a connection before serving any. */
    REFUSED(Blame.REQUEST, false, Failure.BAD_ANSWER),
    /** A pooled connection closed before any answer, perhaps before the request got there. */
    STALE(Blame.CONNECTION, true, Failure.BAD_ANSWER),
    BROKEN(Blame.REQUEST, true, Failure.BAD_ANSWER),
    TIMEOUT(Blame.REQUEST, true, Failure.BACKEND_TOO_SLOW);

    private final Blame blame;
    private final boolean mayHaveHadEffect;
    private final Failure answer;

    Fault(Blame blame, boolean mayHaveHadEffect, Failure answer) {
      this.blame = blame;
      this.mayHaveHadEffect = mayHaveHadEffect;
      this.answer = answer;
    }
  }

  /** What is left of the request's body for another attempt. */
  public enum Body {
    /** There is none, or nothing of it has been read. */
    UNTOUCHED,
    REPLAYABLE,
    SPENT
  }

  /** What follows a failed attempt. */
  public enum Next {
    SAME_BACKEND,
    NEXT_BACKEND,
    GIVE_UP
  }

  private final Router router;

  private final boolean broadcast;
  private Inbound request;
  private final long startNanos = System.nanoTime();

  // These are settled with the key, which may have to wait for the body.
  private @Nullable BodyScan scan;
  private @Nullable Key key;
  private CookieIssuer.@Nullable Issued issued;
  private BackendSelection selection;
  private boolean bounded;

  private List<Router> fallenBackFrom = List.of();
  private List<String> unreachable = List.of();
  private @Nullable Backend backend;
  private Failure refusal = Failure.EMPTY_POOL;
  private boolean mayBeSent = true;
  private boolean inFlight;
  private boolean complete;
  private @Nullable Failure failure;
  private boolean waiting = true;
  private int attempts;
  private int attemptsBeforeWaiting;
  private boolean awaitsBackend;
  private boolean lastRound;
  private boolean hasWaited;
  private long waitingSinceNanos;
  private boolean forwarded;
  private boolean mayHaveHadEffect;
  private int goAways;
  private int refusals;
  private int staleConnections;
  private int status;
  private long attemptNanos = startNanos;
  private long headerNanos;

  Call(Router router, Inbound request) {
    this.router = router;

    this.request = request;
    this.broadcast = router.broadcasts(request);
    this.scan = broadcast ? null : router.keys().scanFor(request, router.scanLimit());
    this.selection =
        scan == null && !broadcast
            ? select(router.keys().read(request))
            : new BackendSelection(router, null);
  }

  /** The search for the key in the body, which must be fed before {@link #prepare}. */
  public @Nullable BodyScan bodyScan() {
    return scan;
  }

  /** Settles the key by what the scan has seen, if it is not settled yet. */
  public void endBodyScan() {
    if (scan != null) {
      selection = select(scan.finish());
      scan = null;
      attemptNanos = System.nanoTime();
    }
  }

  private BackendSelection select(@Nullable Key sent) {
    router.count(sent);
    issued = sent == null ? router.issueCookie(request) : null;
    key = issued == null ? sent : issued.key();
    bounded = router.view().settings().loadBound() != null;
    if (bounded) {
      router.boundedInFlight().incrementAndGet();
    }
    return new BackendSelection(router, key);
  }

  public @Nullable String header(String name) {
    return request.headers().get(name);
  }

  public Router router() {
    return router;
  }

  /** Adds the forwarding headers. Returns what to wait for before {@link #choose}, if anything. */
  public @Nullable CompletableFuture<?> prepare(HttpHeaders outgoing) {
    if (!forwarded) {
      HeaderRules.forward(outgoing, request.peer(), request.headers().get(HttpHeaderNames.HOST));
    }
    return selection.findPin();
  }

  /** Goes on where an earlier call for the same request left off, as for the Retry filter. */
  public void follow(Call earlier) {
    if (earlier.router == router) {
      List<String> passed = earlier.selection.passed();
      selection.avoid(earlier.backend == null ? passed : Lists.with(passed, earlier.backend.id()));
    }
  }

  /** Picks the backend for the next attempt. Null means that the answer is {@link #refusal}. */
  public @Nullable Backend choose() {
    if (key == null && router.missingKeyOf(request) == PoolSettings.MissingKey.REJECT) {
      refusal = Failure.MISSING_KEY;
      mayBeSent = false;
      return null;
    }
    Backend chosen = selection.next();
    if (chosen == null) {
      refusal = attempts == attemptsBeforeWaiting ? selection.refusal() : refusal;
      return null;
    }
    if (attempts++ > 0) {
      attemptNanos = System.nanoTime();
      router.reroutes(Reroute.RETRY).increment();
    }
    backend = chosen;
    inFlight = true;
    return chosen;
  }

  /**
   * Called when this pool has no backend left for the request. Returns how much longer it may wait
   * for one, and then counts it as waiting until {@link #tryAgain}. Null if waiting is of no use or
   * not allowed.
   */
  public @Nullable Duration beginToWait() {
    Duration allowed = router.view().settings().waitForBackend();
    if (allowed == null || lastRound || !mayBeSent || mayHaveHadEffect || !lacksBackend()) {
      return null;
    }
    if (router.awaitingBackend().incrementAndGet() > router.settings().limits().waitingPerBackend()
        && !hasWaited) {
      router.awaitingBackend().decrementAndGet();
      refusal = Failure.OVERLOADED;
      return null;
    }
    awaitsBackend = true;
    if (!hasWaited) {
      hasWaited = true;
      waitingSinceNanos = System.nanoTime();
    }
    return allowed.minusNanos(System.nanoTime() - waitingSinceNanos);
  }

  private boolean lacksBackend() {
    Router fallback = router.fallback();
    if (fallback != null && selection.failsOver() && fallback.isServing()) {
      return false;
    }
    return refusal == Failure.OWNER_DOWN
        || refusal == Failure.UNREACHABLE
        || refusal == Failure.BAD_ANSWER
        || !router.hasBackendUp();
  }

  /** Whether it has tried a backend since it last waited. */
  public boolean hasTriedInVain() {
    return attempts > attemptsBeforeWaiting;
  }

  /** Ends a wait. Returns what to wait for before {@link #choose}, if anything. */
  public @Nullable CompletableFuture<?> tryAgain(boolean last) {
    stopWaiting();
    lastRound = last;
    attemptsBeforeWaiting = attempts;
    attemptNanos = System.nanoTime();
    unreachable = List.of();
    selection.beginAgain(last);
    return selection.findPin();
  }

  /**
   * After a reload that changed its pool, ends this call and returns one that can see the pool's
   * new backends.
   */
  public @Nullable Call renewed() {
    Router latest = router.latest();
    if (latest.view() == router.view()) {
      return null;
    }
    letGo();
    Call next = new Call(latest.keyedBy(router.routeKey()), request);
    next.fallenBackFrom = fallenBackFrom;
    next.forwarded = true;
    next.hasWaited = true;
    next.waitingSinceNanos = waitingSinceNanos;
    return next;
  }

  private void stopWaiting() {
    if (awaitsBackend) {
      awaitsBackend = false;
      router.awaitingBackend().decrementAndGet();
    }
  }

  /**
   * Called when this pool has no backend left for the request. If none is usable at all, it ends
   * this call and returns one in the fallback pool. Otherwise the answer is {@link #refusal}.
   */
  public @Nullable Call fallBack() {
    Router fallback = router.fallback();
    if (fallback == null
        || !mayBeSent
        || !selection.failsOver()
        || router.hasBackendUpBesides(unreachable)) {
      if (attempts == 0 && refusal != Failure.MISSING_KEY) {
        router.unrouted().increment();
      }
      return null;
    }
    router.reroutes(Reroute.FALLBACK).increment();
    letGo();
    Call next = fallback.open(request);
    next.fallenBackFrom = Lists.with(fallenBackFrom, router);
    next.forwarded = true;
    return next;
  }

  /** Where the last attempt went, if there was one. */
  public @Nullable Backend backend() {
    return backend;
  }

  /** Why it went there. */
  @Override
  public Routed.Reason reason() {
    if (!fallenBackFrom.isEmpty()) {
      return Routed.Reason.FALLBACK;
    }
    return attempts - attemptsBeforeWaiting > 1 ? Routed.Reason.RETRY : selection.reason();
  }

  /** The answer to give when there is no backend left to try. */
  public Failure refusal() {
    return refusal;
  }

  /** Sets the headers that depend on the chosen backend. */
  public void address(HttpHeaders outgoing, boolean keepHost) {
    Backend chosen = requireNonNull(backend);
    if (!keepHost) {
      outgoing.set("Host", chosen.url().authority());
    }
    if (attempts > 1 || !fallenBackFrom.isEmpty()) {
      outgoing.remove(HeaderRules.PREVIOUS_OWNER).remove(HeaderRules.PREVIOUS_OWNER_URL);
    }
    Backend previousOwner = selection.previousOwner();
    if (previousOwner != null && !previousOwner.id().equals(chosen.id())) {
      outgoing.set(HeaderRules.PREVIOUS_OWNER, HeaderRules.value(previousOwner.id()));
      outgoing.set(HeaderRules.PREVIOUS_OWNER_URL, previousOwner.url().toString());
    }
  }

  /**
   * Says whether the request counts towards {@code waiting-per-backend}. One that waits for its own
   * client does not, or slow clients could use up a backend's places.
   */
  public void setWaiting(boolean now) {
    if (waiting != now && inFlight && status == 0) {
      waiting = now;
      requireNonNull(backend).traffic().setWaiting(now);
    }
  }

  /** Whether {@code retry-on} could have a use for the body. */
  public boolean mayRepeat() {
    return !router.view().settings().retryOn().isEmpty()
        && selection.failsOver()
        && IDEMPOTENT.contains(request.method());
  }

  /** The backend's final response headers arrived. Makes them fit to send to the client. */
  public void answered(HttpResponse response) {
    Backend chosen = requireNonNull(backend);
    setWaiting(true);
    status = response.status().code();
    headerNanos = System.nanoTime() - attemptNanos;
    chosen.traffic().answered(status, headerNanos);
    chosen.health().answered(status, this::keyHash);
    HeaderRules.relay(response);
    if (router.settings().backendHeader()) {
      response.headers().set(HeaderRules.BACKEND, HeaderRules.value(chosen.id()));
    }
  }

  /** The Set-Cookie header that gives the client its key or renews it, unless the backend does. */
  public @Nullable String cookieFor(HttpResponse response) {
    CookieIssuer cookies = router.cookies();
    return cookies == null ? null : cookies.headerFor(request, issued, response.headers());
  }

  /**
   * Pins the session that a response issues, and ends the pin of one that it closes. Returns what
   * to wait for before the client may learn of the session, if anything.
   */
  public @Nullable CompletableFuture<?> learnFrom(HttpResponse response) {
    AffinitySettings affinity = router.view().settings().affinity();
    if (affinity == null) {
      return null;
    }
    long now = router.clock().millis();
    if (key != null
        && ((status / 100 == 2 && affinity.endsOn().contains(request.method().name()))
            || SetCookies.clear(response.headers(), key, request.target(), now))) {
      selection.endPin();
    }
    SessionIds ids = router.keys().sessionIds();
    byte[] session = ids == null ? null : ids.keyIssuedIn(response.headers(), request, now);
    return session == null ? null : selection.learn(session, requireNonNull(backend));
  }

  /**
   * Whether to drop the response that has just been {@link #answered}, for the next candidate's.
   */
  public boolean retriesInstead(Body body) {
    if (!mayRepeat()
        || body == Body.SPENT
        || !hasAttemptsLeft()
        || !router.view().settings().retryOn().contains(Integer.toString(status))) {
      return false;
    }
    Backend answering = requireNonNull(backend);
    if (!selection.hasAnotherUp(answering) || !router.retryBudget().tryTake()) {
      return false;
    }
    selection.exclude(answering, true);
    answering.traffic().finished();
    inFlight = false;
    status = 0;
    refusal = Failure.OVERLOADED;
    return true;
  }

  private int keyHash() {
    return key == null ? request.target().hashCode() : Arrays.hashCode(key.bytes());
  }

  /** No connection to the backend was made, not even one that then stayed silent. */
  public void foundNobody() {
    selection.noteBackendGone();
  }

  /** Whether the request goes to every backend, in place of one. */
  public boolean isBroadcast() {
    return broadcast;
  }

  /** Returns null if too many are under way. The caller must close it. */
  public @Nullable Audience audience() {
    return Audience.of(router, request);
  }

  /** Ringway has answered for all of a broadcast's backends. */
  public void broadcastEnded(int answer, int backends) {
    status = answer;
    attempts = backends;
    headerNanos = System.nanoTime() - startNanos;
  }

  /** The attempt ended without a response. */
  public Next failed(Fault fault, Body body) {
    Backend failed = requireNonNull(backend);
    setWaiting(true);
    mayBeSent = maySendAgain(fault, body);
    if (mayBeSent && staysWithBackend(fault)) {
      return Next.SAME_BACKEND;
    }
    inFlight = false;
    failed.traffic().unanswered();
    if (fault.blame == Blame.BACKEND) {
      failed.health().connectFailed();
    } else if (fault.blame == Blame.REQUEST) {
      failed.health().requestFailed();
    }
    if (!fault.mayHaveHadEffect) {
      unreachable = Lists.with(unreachable, failed.id());
    }
    refusal = fault.answer;
    mayHaveHadEffect |= fault.mayHaveHadEffect;
    selection.exclude(failed, fault.blame == Blame.REQUEST);
    boolean goesOn = mayBeSent && selection.failsOver() && hasAttemptsLeft();
    // What no backend has worked on is not charged to the budget.
    if (fault.mayHaveHadEffect) {
      mayBeSent = goesOn && router.retryBudget().tryTake();
    }
    return goesOn && mayBeSent ? Next.NEXT_BACKEND : Next.GIVE_UP;
  }

  private boolean maySendAgain(Fault fault, Body body) {
    if (fault.blame == Blame.GATEWAY || body == Body.SPENT) {
      return false;
    }
    if (!fault.mayHaveHadEffect) {
      return true;
    }
    if (fault == Fault.TIMEOUT) {
      return mayRepeat() && router.view().settings().retryOn().contains(PoolSettings.TIMEOUT);
    }
    return body == Body.UNTOUCHED ? IDEMPOTENT.contains(request.method()) : mayRepeat();
  }

  private boolean staysWithBackend(Fault fault) {
    return switch (fault) {
      case GOAWAY -> ++goAways <= MAX_AFTER_GOAWAY;
      case REFUSED -> ++refusals <= MAX_AFTER_REFUSAL;
      // Once, since on HTTP/2 the next connection may be a pooled one too.
      case STALE -> ++staleConnections == 1 && router.retryBudget().tryTake();
      default -> false;
    };
  }

  private boolean hasAttemptsLeft() {
    // Only by trying each can a request learn that it is one for the fallback pool.
    int made = attempts - attemptsBeforeWaiting;
    return made < router.settings().retries().attempts()
        || (router.fallback() != null && unreachable.size() == made);
  }

  /** The time over which streams of moved keys are ended, if they are. */
  public @Nullable Duration movedStreamWindow() {
    Duration own = router.pool().settings().closeMovedStreams();
    return own != null || fallenBackFrom.isEmpty()
        ? own
        : fallenBackFrom.stream()
            .map(earlier -> earlier.pool().settings().closeMovedStreams())
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
  }

  /** Lets go of the request's head, since a tunnel may last for days. */
  public void forgetHead() {
    request = new RequestLine(request.method(), "", request.peer());
  }

  private record RequestLine(HttpMethod method, String target, Peer peer) implements Inbound {
    @Override
    public HttpHeaders headers() {
      return EmptyHttpHeaders.INSTANCE;
    }

    @Override
    public @Nullable String variable(String name) {
      return null;
    }
  }

  public StreamPlace place() {
    return selection.placeOn(requireNonNull(backend), fallenBackFrom);
  }

  /**
   * Ends the request. Called once.
   *
   * @param complete whether the backend's response was relayed to its end
   * @param failure what went wrong, or null if nothing did or the client left
   */
  public void finish(boolean complete, @Nullable Failure failure) {
    setWaiting(true);
    if (inFlight && backend != null) {
      if (status == 0) {
        backend.traffic().unanswered();
      } else {
        backend.traffic().finished();
      }
    }
    inFlight = false;
    letGo();
    this.complete = complete;
    this.failure = failure;
  }

  @Override
  public String poolName() {
    return router.pool().name();
  }

  @Override
  public String backendId() {
    return backend == null ? "" : backend.id();
  }

  @Override
  public int attempts() {
    return attempts;
  }

  @Override
  public long headerNanos() {
    return headerNanos;
  }

  @Override
  public boolean isComplete() {
    return complete;
  }

  @Override
  public @Nullable Failure failure() {
    return failure;
  }

  @Override
  public @Nullable Key key() {
    return key;
  }

  @Override
  public List<CredentialMask> masks() {
    return Lists.with(fallenBackFrom, router).stream().map(Router::credentialMask).toList();
  }

  private void letGo() {
    stopWaiting();
    if (bounded) {
      router.boundedInFlight().decrementAndGet();
    }
    selection.releasePins();
  }
}
