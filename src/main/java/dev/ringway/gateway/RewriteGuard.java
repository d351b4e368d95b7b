package dev.ringway.gateway;

import dev.ringway.http.Failure;
import dev.ringway.http.PathReadings;
import dev.ringway.http.Targets;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.RouteToRequestUrlFilter;
import org.springframework.core.Ordered;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Refuses a path whose dot segments would undo what a route's filters made of it. */
final class RewriteGuard implements GatewayFilter, Ordered {
  @Override
  public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
    String sent = Targets.escape(Targets.path(FilteredRequest.clientOf(exchange).target()));
    return PathReadings.escapesRewrite(sent, exchange.getRequest().getURI().getRawPath())
        ? Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET))
        : chain.filter(exchange);
  }

  /** After a route's own filters, and before anything that sends the request. */
  @Override
  public int getOrder() {
    return RouteToRequestUrlFilter.ROUTE_TO_URL_FILTER_ORDER - 1;
  }
}
