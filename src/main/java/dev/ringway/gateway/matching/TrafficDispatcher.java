package dev.ringway.gateway.matching;

import static java.util.Objects.requireNonNull;

import dev.ringway.gateway.ClientFaults;
import dev.ringway.gateway.FailureException;
import dev.ringway.gateway.FilteredRequest;
import dev.ringway.gateway.RequestBodies;
import dev.ringway.gateway.TraceIds;
import dev.ringway.http.Failure;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.context.ApplicationContext;
import org.springframework.http.HttpStatus;
import org.springframework.web.reactive.DispatcherHandler;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Mono;

/**
 * Looks at the routes before controllers, since every path of the traffic port belongs to the
 * backends. Unlike Spring's dispatcher, it lets a preflight through unless CORS settings apply to
 * it.
 */
final class TrafficDispatcher extends DispatcherHandler {
  /** In Reactor's context, the paths of the forwards that a request is inside of. */
  private static final String FORWARDS = TrafficDispatcher.class.getName();

  private static final int MAX_FORWARDS = 8;

  private final RouteMatcher matcher;
  private final List<HandlerMapping> earlierMappings;
  private final long bufferedBody;

  TrafficDispatcher(ApplicationContext context, long bufferedBody) {
    super(context);
    this.matcher = context.getBean(RouteMatcher.class);
    this.earlierMappings = EarlierMappings.in(context);
    this.bufferedBody = bufferedBody;
  }

  @Override
  public Mono<Void> handle(ServerWebExchange received) {
    if (received.getAttributes().containsKey(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR)) {
      return Mono.deferContextual(
          context -> handleForwarded(received, context.getOrDefault(FORWARDS, List.of())));
    }
    TraceIds.note(received, FilteredRequest.clientOf(received).record());
    ServerWebExchange exchange = RequestBodies.limit(received, bufferedBody);
    if (earlierMappings.isEmpty()) {
      return route(exchange);
    }
    return EarlierMappings.claim(earlierMappings, exchange)
        .flatMap(claimed -> claimed ? handleAsSpringDoes(exchange) : route(exchange));
  }

  /**
   * For a {@code forward:} route, or a circuit breaker's fallback. Either may lead back to itself.
   */
  private Mono<Void> handleForwarded(ServerWebExchange exchange, @Nullable List<String> enclosing) {
    List<String> paths = new ArrayList<>(requireNonNull(enclosing));
    String path = exchange.getRequest().getURI().getRawPath();
    Throwable failure =
        exchange.getAttribute(ServerWebExchangeUtils.CIRCUITBREAKER_EXECUTION_EXCEPTION_ATTR);
    if (paths.contains(path)
        || paths.size() == MAX_FORWARDS
        || (failure != null && new ClientFaults().test(failure))) {
      return Mono.error(
          failure != null ? failure : new ResponseStatusException(HttpStatus.LOOP_DETECTED));
    }
    paths.add(path);
    return handleAsSpringDoes(exchange).contextWrite(context -> context.put(FORWARDS, paths));
  }

  private Mono<Void> route(ServerWebExchange exchange) {
    return matcher
        .getHandler(exchange)
        .cast(WebHandler.class)
        .defaultIfEmpty(this::handleAsSpringDoes)
        .flatMap(handler -> handler.handle(exchange));
  }

  private Mono<Void> handleAsSpringDoes(ServerWebExchange exchange) {
    return super.handle(exchange)
        .onErrorMap(
            error -> isUnrouted(exchange, error), error -> new FailureException(Failure.NO_ROUTE));
  }

  private static boolean isUnrouted(ServerWebExchange exchange, Throwable error) {
    return error instanceof ResponseStatusException refusal
        && refusal.getStatusCode().isSameCodeAs(HttpStatus.NOT_FOUND)
        && !exchange.getAttributes().containsKey(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR);
  }
}
