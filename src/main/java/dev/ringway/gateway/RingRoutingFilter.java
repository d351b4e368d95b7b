package dev.ringway.gateway;

import dev.ringway.http.Failure;
import dev.ringway.relay.Destination;
import io.netty.handler.codec.http.HttpRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Sends the request to its backend, and completes when the response's head is in the exchange. */
final class RingRoutingFilter implements GatewayFilter {
  private final Destination destination;
  private final List<HttpHeadersFilter> headerFilters;
  private final @Nullable RoutedAttributes attributes;

  RingRoutingFilter(
      Destination destination,
      List<HttpHeadersFilter> headerFilters,
      @Nullable RoutedAttributes attributes) {
    this.attributes = attributes;
    this.destination = destination;
    this.headerFilters = headerFilters;
  }

  @Override
  public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
    // The Retry filter comes this way again, and leaves the last response unread.
    GatewayExchange.dispose(exchange);
    if (ServerWebExchangeUtils.isAlreadyRouted(exchange)) {
      return Mono.empty();
    }
    ServerWebExchangeUtils.setAlreadyRouted(exchange);
    FilteredRequest request = new FilteredRequest(exchange);
    HttpRequest outgoing;
    try {
      outgoing =
          request.outgoing(
              HttpHeadersFilter.filterRequest(headerFilters, exchange),
              destination.router().view().settings().forwardedPrefix());
    } catch (IllegalArgumentException unsendable) {
      // A filter put something of the client's, such as a decoded line break, in a header.
      return Mono.error(new FailureException(Failure.MALFORMED));
    }
    return Mono.create(
        headArrived ->
            new GatewayExchange(exchange, request, headerFilters, attributes, headArrived)
                .start(destination, outgoing));
  }
}
