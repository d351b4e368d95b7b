package dev.ringway.gateway;

import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.filter.factory.RetryGatewayFilterFactory;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * Lets the Retry filter see Ringway's own 503 as a status. To every other filter it stays an error,
 * as a circuit breaker needs it to be.
 */
final class RetriedRefusals implements GatewayFilter {
  /** The filter shows its statuses and series only as text. */
  private static final Pattern RETRIES_503 =
      Pattern.compile("\\b(SERVER_ERROR|SERVICE_UNAVAILABLE)\\b");

  private final GatewayFilter retry;

  private RetriedRefusals(GatewayFilter retry) {
    this.retry = retry;
  }

  /** Any other filter is returned as it is. */
  static GatewayFilter around(GatewayFilter filter) {
    return filter instanceof OrderedGatewayFilter ordered && retries503(ordered.getDelegate())
        ? new OrderedGatewayFilter(new RetriedRefusals(ordered.getDelegate()), ordered.getOrder())
        : filter;
  }

  private static boolean retries503(GatewayFilter filter) {
    return RetryGatewayFilterFactory.class.isAssignableFrom(filter.getClass().getNestHost())
        && RETRIES_503.matcher(filter.toString()).find();
  }

  @Override
  public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
    AtomicReference<@Nullable FailureException> last = new AtomicReference<>();
    GatewayFilterChain asStatus =
        attempt ->
            Mono.defer(
                    () -> {
                      last.set(null);
                      return chain.filter(attempt);
                    })
                .onErrorResume(
                    FailureException.class,
                    failure -> {
                      if (!failure.getStatusCode().isSameCodeAs(HttpStatus.SERVICE_UNAVAILABLE)
                          || !attempt.getResponse().setStatusCode(failure.getStatusCode())) {
                        return Mono.error(failure);
                      }
                      last.set(failure);
                      return Mono.empty();
                    });
    return retry
        .filter(exchange, asStatus)
        .then(Mono.defer(() -> Mono.justOrEmpty(last.get()).flatMap(Mono::error)));
  }
}
