package dev.ringway.routing;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.Text;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponse;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The routing of one request: which backend, whether to try again, and the accounts of both. The
 * transport reports what happens and does as it is told. Confined to the request's event loop.
 */
public final class Call {
  private static final Set<HttpMethod> IDEMPOTENT =
      Set.of(
          HttpMethod.GET,
          HttpMethod.HEAD,
          HttpMethod.OPTIONS,
          HttpMethod.TRACE,
          HttpMethod.PUT,
          HttpMethod.DELETE);

  /** How an attempt ended without a response. */
  public enum Fault {
    /** The gateway had no socket to spare, which says nothing about the backend. */
    NO_SOCKET,
    /** No connection was made, so nothing was sent. */
    CONNECT,
    /** A pooled connection closed before any answer, perhaps before the request got there. */
    STALE,
    BROKEN,
    TIMEOUT
  }

  /** What follows a failed attempt. */
  public enum Next {
    SAME_BACKEND,
    NEXT_BACKEND,
    GIVE_UP
  }

  private final Router router;
  private final String routeId;
  private final Inbound request;
  private final byte @Nullable [] key;
  private final boolean bounded;
  private final long startNanos = System.nanoTime();

  private List<String> tried = List.of();
  private @Nullable CompletableFuture<Affinity.@Nullable Pin> pin;
  private @Nullable Backend backend;
  private @Nullable Backend previousOwner;
  private Failure refusal = Failure.EMPTY_POOL;
  private boolean inFlight;
  private boolean waiting = true;
  private int attempts;
  private int status;
  private long attemptNanos = startNanos;
  private long headerNanos;

  Call(Router router, String routeId, Inbound request, byte @Nullable [] key) {
    this.router = router;
    this.routeId = routeId;
    this.request = request;
    this.key = key;
    this.bounded = router.pool().settings().loadBound() != null;
    if (bounded) {
      router.boundedInFlight().incrementAndGet();
    }
  }

  /** Adds the forwarding headers. Returns what to wait for before {@link #choose}, if anything. */
  public @Nullable CompletableFuture<?> prepare(HttpHeaders outgoing) {
    HeaderRules.forward(outgoing, request.peer(), request.headers().get(HttpHeaderNames.HOST));
    Affinity affinity = router.affinity();
    byte[] pinned = key;
    if (affinity == null || pinned == null) {
      return null;
    }
    pin = affinity.acquire(pinned, () -> unpinnedChoice(pinned));
    return pin.isDone() ? null : pin;
  }

  private @Nullable String unpinnedChoice(byte[] pinned) {
    Snapshot snapshot = router.pool().snapshot();
    Backend choice =
        snapshot.active().isEmpty()
            ? null
            : new Walk(router, snapshot, snapshot.placement().hash(pinned), true, List.of())
                .choose(false);
    return choice == null ? null : choice.id();
  }

  /** Picks the backend for the next attempt. Null means that the answer is {@link #refusal}. */
  public @Nullable Backend choose() {
    if (key == null && router.pool().settings().missingKey() == PoolSettings.MissingKey.REJECT) {
      refusal = Failure.MISSING_KEY;
      return null;
    }
    Snapshot snapshot = router.pool().snapshot();
    long hash =
        key == null ? ThreadLocalRandom.current().nextLong() : snapshot.placement().hash(key);
    Backend chosen = pick(snapshot, hash);
    if (chosen == null) {
      if (attempts == 0) {
        router.unrouted().increment();
      }
      return null;
    }
    if (attempts++ > 0) {
      attemptNanos = System.nanoTime();
      router.reroutes(Reroute.RETRY).increment();
    }
    backend = chosen;
    inFlight = true;
    previousOwner = key == null ? null : snapshot.previousOwner(hash, router.clock());
    return chosen;
  }

  private @Nullable Backend pick(Snapshot snapshot, long hash) {
    Affinity.Pin held = pin == null || attempts > 0 ? null : pin.join();
    Backend pinned = held == null ? null : snapshot.find(held.backend());
    if (pinned == null && snapshot.active().isEmpty()) {
      return null;
    }
    if (attempts == 0) {
      refusal = Failure.OVERLOADED;
    }
    if (pinned != null) {
      if (snapshot.active().isEmpty() || !snapshot.owner(hash).id().equals(pinned.id())) {
        router.reroutes(Reroute.AFFINITY).increment();
      }
      return reserve(pinned);
    }
    if (key != null && attempts == 0 && !bounded) {
      Backend owner = snapshot.owner(hash);
      if (owner.joinedAt() == Backend.ESTABLISHED && owner.health().isUp()) {
        return reserve(owner);
      }
    }
    Walk walk = new Walk(router, snapshot, hash, key != null, tried);
    Backend chosen = walk.choose(true);
    Reroute reason = walk.reason();
    if (chosen != null && reason != null && attempts == 0) {
      router.reroutes(reason).increment();
    }
    return chosen;
  }

  private @Nullable Backend reserve(Backend choice) {
    return choice
            .traffic()
            .tryStart(Integer.MAX_VALUE, router.settings().limits().waitingPerBackend())
        ? choice
        : null;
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
    if (attempts > 1) {
      outgoing.remove(HeaderRules.PREVIOUS_OWNER).remove(HeaderRules.PREVIOUS_OWNER_URL);
    }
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

  /** The backend's final response headers arrived. Makes them fit to send to the client. */
  public void answered(HttpResponse response) {
    Backend chosen = requireNonNull(backend);
    setWaiting(true);
    status = response.status().code();
    headerNanos = System.nanoTime() - attemptNanos;
    chosen.traffic().answered(status, headerNanos);
    chosen.health().answered();
    HeaderRules.relay(response);
    if (router.settings().backendHeader()) {
      response.headers().set(HeaderRules.BACKEND, HeaderRules.value(chosen.id()));
    }
  }

  /**
   * The attempt ended without a response.
   *
   * @param bodyRead whether any of the request's body was consumed
   */
  public Next failed(Fault fault, boolean bodyRead) {
    Backend failed = requireNonNull(backend);
    setWaiting(true);
    boolean repeatable =
        (fault == Fault.STALE || fault == Fault.BROKEN)
            && !bodyRead
            && IDEMPOTENT.contains(request.method());
    if (fault == Fault.STALE && repeatable && router.retryBudget().tryTake()) {
      return Next.SAME_BACKEND;
    }
    inFlight = false;
    failed.traffic().unanswered();
    if (fault != Fault.STALE && fault != Fault.NO_SOCKET) {
      failed.health().failed();
    }
    refusal =
        switch (fault) {
          case NO_SOCKET -> Failure.NO_CAPACITY;
          case CONNECT -> Failure.UNREACHABLE;
          case STALE, BROKEN -> Failure.BAD_ANSWER;
          case TIMEOUT -> Failure.BACKEND_TOO_SLOW;
        };
    tried = Stream.concat(tried.stream(), Stream.of(failed.id())).toList();
    boolean mayGoOn = attempts < router.settings().retries().attempts();
    // A failed connect puts no load on any backend, so it is not charged to the budget.
    return mayGoOn && (fault == Fault.CONNECT || (repeatable && router.retryBudget().tryTake()))
        ? Next.NEXT_BACKEND
        : Next.GIVE_UP;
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
    if (bounded) {
      router.boundedInFlight().decrementAndGet();
    }
    if (pin != null) {
      pin.thenAccept(Call::release);
    }
    if (router.accessLog().isEnabled()) {
      String outcome =
          complete ? "complete" : failure == null ? "client-left" : Text.nameOf(failure);
      int sent = status == 0 && failure != null ? failure.status() : status;
      router
          .accessLog()
          .add(
              request,
              key,
              new AccessLog.Line(
                  routeId,
                  router.pool().name(),
                  backend == null ? "" : backend.id(),
                  sent,
                  outcome,
                  attempts,
                  headerNanos,
                  System.nanoTime() - startNanos));
    }
  }

  private static void release(Affinity.@Nullable Pin held) {
    if (held != null) {
      held.release();
    }
  }
}
