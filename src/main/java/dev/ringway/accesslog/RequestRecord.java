package dev.ringway.accesslog;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.api.Routed;
import dev.ringway.http.Failure;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.key.CredentialMask;
import dev.ringway.text.Text;
import io.netty.handler.codec.http.HttpRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of one request, whichever part of the gateway answers it. It is counted when its
 * answer begins, and logged when it ends. It belongs to the request's event loop, though filters
 * may tell it of their route from another thread first.
 */
public final class RequestRecord {
  private static final String NONE = "";

  private final AccessLog log;
  private final long startNanos;
  private final @Nullable String id;
  private String method = NONE;
  private String client = NONE;
  private String target = NONE;
  private String route = Answers.NO_ROUTE;
  private @Nullable String pool;
  private @Nullable CredentialMask routeMask;
  private @Nullable String traceId;
  private @Nullable Routing routing;
  private @Nullable Failure failure;
  private int earlierAttempts;
  private int status;
  private long headNanos;
  private boolean fromBackend;
  private boolean ended;

  public RequestRecord(AccessLog log, @Nullable String id) {
    this.log = log;
    this.id = id;
    this.startNanos = log.isEnabled() ? System.nanoTime() : 0;
  }

  /** What a connection has before its first request. */
  public static RequestRecord ended(AccessLog log) {
    RequestRecord none = new RequestRecord(log, null);
    none.ended = true;
    return none;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** Null without {@code request-id}. */
  public @Nullable String id() {
    return id;
  }

  public boolean isLogged() {
    return log.isEnabled();
  }

  public void describe(HttpRequest request, Peer peer, TrustedProxies proxies) {
    // For a line that it could not parse, Netty makes up a request.
    boolean parsed = request.decoderResult().isSuccess() || !request.uri().equals("/bad-request");
    method = parsed ? request.method().name() : NONE;
    if (log.showsTargets()) {
      target = parsed ? request.uri() : NONE;
      client = proxies.clientOf(peer, request.headers());
    }
  }

  /** For a request whose head never came whole. */
  public void describe(Peer peer) {
    client = peer.address();
  }

  /**
   * The first route counts. Whatever a later one, as for {@code forward:}, answers is a new answer.
   */
  public void takeRoute(String routeId, @Nullable String poolName, @Nullable CredentialMask mask) {
    fromBackend = false;
    if (route.isEmpty()) {
      route = routeId;
      pool = poolName;
      routeMask = mask;
    }
  }

  public void setTraceId(String trace) {
    traceId = trace;
  }

  /** A retry by a filter, a fallback and a reload each bring another. */
  public void follow(Routing next) {
    earlierAttempts += routing == null || routing == next ? 0 : routing.attempts();
    routing = next;
    fromBackend = false;
  }

  public void noteBackendAnswered() {
    fromBackend = true;
  }

  /** Ringway is about to answer with this. */
  public void refuse(Failure cause) {
    failure = cause;
    fromBackend = false;
  }

  /**
   * The final response's head is on its way. A refusal counts by its own status, though gRPC
   * carries it in a 200.
   */
  public void answer(int sent) {
    if (status == 0 && !ended) {
      status = failure == null ? sent : failure.status();
      headNanos = log.isEnabled() ? System.nanoTime() - startNanos : 0;
      log.answers().count(route, status, fromBackend);
    }
  }

  /** Only the first call counts. {@code whole} is whether the response was sent to its end. */
  public void end(boolean whole) {
    if (!ended && log.isEnabled()) {
      log.add(line(whole));
    }
    ended = true;
    routing = null;
  }

  private AccessLog.Line line(boolean whole) {
    Routing by = routing;
    Failure cause = failure != null || by == null ? failure : by.failure();
    String outcome =
        cause != null
            ? Text.nameOf(cause)
            : whole || (by != null && by.isComplete()) ? "complete" : "client-left";
    Routed.Reason reason = by == null || by.backendId().isEmpty() ? null : by.reason();
    return new AccessLog.Line(
        method,
        route,
        by != null ? by.poolName() : requireNonNullElse(pool, "-"),
        by == null ? NONE : by.backendId(),
        status,
        outcome,
        earlierAttempts + (by == null ? 0 : by.attempts()),
        by == null ? headNanos : by.headerNanos(),
        System.nanoTime() - startNanos,
        log.showsTargets()
            ? new AccessLog.Revealing(
                client,
                target,
                by == null ? null : by.key(),
                by != null ? by.masks() : routeMask == null ? List.of() : List.of(routeMask))
            : null,
        reason == Routed.Reason.OWNER ? null : reason,
        id,
        traceId);
  }
}
