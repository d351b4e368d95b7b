package dev.ringway.gateway.filters;

import dev.ringway.gateway.FilteredRequest;
import dev.ringway.gateway.RequestBodies;
import dev.ringway.listener.ClientLink;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.factory.RetryGatewayFilterFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * The stock Retry filter, but for the body. That one gathers every upload before it sends any of
 * it. Here the body streams, and is sent again only if a {@link ReplayableBody} still has it all.
 */
final class StreamingRetry extends RetryGatewayFilterFactory {
  private static final String BODY = ReplayableBody.class.getName();

  private final long limit;

  StreamingRetry(long limit) {
    this.limit = limit;
  }

  @Override
  public String name() {
    return "Retry";
  }

  @Override
  protected void enableBodyCaching(@Nullable String routeId) {}

  @Override
  public GatewayFilter apply(RetryConfig config) {
    GatewayFilter stock = super.apply(config);
    return new GatewayFilter() {
      @Override
      public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        return config.getMethods().contains(exchange.getRequest().getMethod())
            ? withRecording(exchange, chain, stock)
            : chain.filter(exchange);
      }

      @Override
      public String toString() {
        return stock.toString();
      }
    };
  }

  @Override
  public boolean exceedsMaxIterations(ServerWebExchange exchange, RetryConfig config) {
    return super.exceedsMaxIterations(exchange, config) || !canReplay(exchange);
  }

  /** The form for routes in code, which bring their own policies. */
  @Override
  public GatewayFilter apply(
      @Nullable String routeId,
      @Nullable Function<Flux<Long>, ? extends Publisher<?>> repeat,
      @Nullable Retry retry) {
    return (exchange, chain) ->
        withRecording(
            exchange,
            chain,
            super.apply(
                routeId,
                repeat == null
                    ? null
                    : ends -> repeat.apply(ends.takeWhile(end -> canReplay(exchange))),
                retry == null ? null : whileReplayable(retry, exchange)));
  }

  private static Retry whileReplayable(Retry retry, ServerWebExchange exchange) {
    return Retry.from(
        failures ->
            retry.generateCompanion(
                failures.concatMap(
                    signal ->
                        canReplay(exchange) ? Mono.just(signal) : Mono.error(signal.failure()))));
  }

  private static boolean canReplay(ServerWebExchange exchange) {
    return !(exchange.getAttribute(BODY) instanceof ReplayableBody body) || body.reserve();
  }

  private Mono<Void> withRecording(
      ServerWebExchange exchange, GatewayFilterChain chain, GatewayFilter retrying) {
    if (!RequestBodies.isPresent(exchange)) {
      return retrying.filter(exchange, chain);
    }
    HttpHeaders headers = exchange.getRequest().getHeaders();
    if (headers.getContentLength() > limit) {
      return chain.filter(exchange);
    }
    ClientLink client = FilteredRequest.clientOf(exchange);
    ReplayableBody body = new ReplayableBody(exchange.getRequest().getBody(), client, limit);
    // A route may have a Retry of its own inside the default one.
    Object outer = exchange.getAttributes().put(BODY, body);
    return retrying
        .filter(RequestBodies.limit(RequestBodies.replace(exchange, () -> body), limit), chain)
        .doOnTerminate(
            () -> {
              exchange.getAttributes().compute(BODY, (name, own) -> outer);
              body.stopRecording();
            });
  }
}
