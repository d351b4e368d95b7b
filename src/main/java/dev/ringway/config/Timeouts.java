package dev.ringway.config;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * How long each wait may last.
 *
 * @param connect Time to resolve a backend's name, connect and finish TLS.
 * @param response Time from the end of a request to its response headers.
 * @param bodyStall Time that a body may make no progress, in either direction.
 * @param streamIdle Time that a WebSocket, event stream or gRPC call may stay silent.
 * @param requestHeaders Time that a client has to send its request line and headers.
 * @param clientIdle Time that a client connection is kept without a request.
 * @param backendIdle Time that a backend connection is kept without a request.
 * @param shutdown Time that requests and streams get to finish after SIGTERM.
 * @param loopStall Time that an event loop may be stuck before liveness fails.
 */
public record Timeouts(
    @DefaultValue("2s") Duration connect,
    @DefaultValue("60s") Duration response,
    @DefaultValue("60s") Duration bodyStall,
    @DefaultValue("1h") Duration streamIdle,
    @DefaultValue("10s") Duration requestHeaders,
    @DefaultValue("75s") Duration clientIdle,
    @DefaultValue("4s") Duration backendIdle,
    @DefaultValue("25s") Duration shutdown,
    @DefaultValue("10s") Duration loopStall) {

  public Timeouts {
    Check.duration("connect", connect);
    Check.duration("response", response);
    Check.duration("body-stall", bodyStall);
    Check.duration("stream-idle", streamIdle);
    Check.duration("request-headers", requestHeaders);
    Check.duration("client-idle", clientIdle);
    Check.duration("backend-idle", backendIdle);
    Check.duration("shutdown", shutdown);
    Check.duration("loop-stall", loopStall);
  }

  /** These timeouts with a route's own, where it has any. */
  public Timeouts with(@Nullable Duration routeConnect, @Nullable Duration routeResponse) {
    return new Timeouts(
        requireNonNullElse(routeConnect, connect),
        requireNonNullElse(routeResponse, response),
        bodyStall,
        streamIdle,
        requestHeaders,
        clientIdle,
        backendIdle,
        shutdown,
        loopStall);
  }
}
