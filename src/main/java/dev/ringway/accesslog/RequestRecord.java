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
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What becomes of one request, whichever part of the gateway answers it. It is counted when its
 * answer begins, and logged when it ends. It belongs to the request's event loop, though filters
 * may tell it of their route from another thread first.
 */
public final class RequestRecord {
  private static final String NONE = "";
  private static final Pattern USER_INFO = Pattern.compile("^((?:[A-Za-z]+://)?)[^/?]*@");

  private final AccessLog log;
  private final long startNanos;
  private final @Nullable String id;
  private String method = NONE;
  private String client = NONE;
  private String target = NONE;
  private String route = Answers.NO_ROUTE;
  private @Nullable String pool;
  private List<CredentialMask> masks = List.of();
  private @Nullable String traceId;
  private @Nullable Routing routing;
  private @Nullable Failure failure;
  private @Nullable Failure interruption;
  private boolean erred;
  private boolean forwarded;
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
      target = parsed ? USER_INFO.matcher(request.uri()).replaceFirst("$1") : NONE;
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
    forwarded = !route.isEmpty() && routing != null;
    route = route.isEmpty() ? routeId : route;
    pool = poolName;
    retireRouting();
    if (mask != null && log.showsTargets()) {
      masks = with(List.of(mask));
    }
  }

  private void retireRouting() {
    if (routing != null) {
      earlierAttempts += routing.attempts();
      masks = log.showsTargets() ? with(routing.masks()) : masks;
      routing = null;
    }
  }

  private List<CredentialMask> with(List<CredentialMask> later) {
    return Stream.concat(masks.stream().filter(mask -> !later.contains(mask)), later.stream())
        .toList();
  }

  public void setTraceId(String trace) {
    traceId = trace;
  }

  /** A retry by a filter, a fallback and a reload each bring another. */
  public void follow(Routing next) {
    if (routing != next) {
      retireRouting();
    }
    routing = next;
    fromBackend = false;
  }

  public void noteBackendAnswered() {
    fromBackend = true;
  }

  /** Spring is about to answer an error that Ringway has no name for. */
  public void noteError() {
    erred = true;
    fromBackend = false;
  }

  /** The gateway is ending the exchange, so it is not the client that leaves. */
  public void interrupt(Failure cause) {
    interruption = interruption == null ? cause : interruption;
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
    boolean complete = whole || (by != null && by.isComplete());
    cause = cause == null && !whole ? interruption : cause;
    String outcome =
        cause != null
            ? Text.nameOf(cause)
            : erred && status >= 500 ? "error" : complete ? "complete" : "client-left";
    Routed.Reason reason =
        forwarded
            ? Routed.Reason.FALLBACK
            : by == null || by.backendId().isEmpty() ? null : by.reason();
    return new AccessLog.Line(
        AccessLog.cut(method),
        route,
        by != null ? by.poolName() : requireNonNullElse(pool, "-"),
        by == null ? NONE : by.backendId(),
        status,
        outcome,
        earlierAttempts + (by == null ? 0 : by.attempts()),
        by == null ? headNanos : by.headerNanos(),
        System.nanoTime() - startNanos,
        log.showsTargets()
            ? log.reveal(
                client, target, by == null ? null : by.key(), by == null ? masks : with(by.masks()))
            : null,
        reason == Routed.Reason.OWNER ? null : reason,
        id,
        traceId);
  }
}
