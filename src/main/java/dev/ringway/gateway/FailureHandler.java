package dev.ringway.gateway;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.listener.ClientLink;
import dev.ringway.relay.PoolRoutes;
import io.netty.handler.codec.http.HttpResponse;
import java.io.IOException;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.factory.SpringCloudCircuitBreakerFilterFactory.CircuitBreakerStatusCodeException;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.cloud.gateway.support.ServiceUnavailableException;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;
import reactor.netty.http.client.PrematureCloseException;

/**
 * Answers a failure with its problem document, ahead of Boot's handler, which would log a stack.
 */
@Order(-2)
final class FailureHandler implements WebExceptionHandler {
  private final boolean limitsBodies;

  /** {@code limitsBodies} if it is Ringway's limit that Spring's codecs keep. */
  FailureHandler(boolean limitsBodies) {
    this.limitsBodies = limitsBodies;
  }

  @Override
  public Mono<Void> handle(ServerWebExchange exchange, Throwable error) {
    ServerHttpResponse response = exchange.getResponse();
    Failure failure = failureOf(error, exchange);
    if (failure == null || response.isCommitted()) {
      RequestRecord record = FilteredRequest.recordOf(exchange);
      if (record != null && !response.isCommitted()) {
        record.noteError();
      } else if (record != null
          && !(error instanceof AbortedException)
          && (error instanceof PrematureCloseException || !(error instanceof IOException))) {
        record.interrupt(requireNonNullElse(failure, Failure.BAD_ANSWER));
      }
      return Mono.error(error);
    }
    ServerWebExchangeUtils.reset(exchange);
    ClientLink client = FilteredRequest.clientOf(exchange);
    client.record().refuse(failure);
    if (client.isGrpc()) {
      HttpResponse answer = failure.grpcResponse();
      response.setRawStatusCode(answer.status().code());
      answer
          .headers()
          .forEach(field -> response.getHeaders().set(field.getKey(), field.getValue()));
      return response.setComplete();
    }
    byte[] document = failure.document(client.record().id());
    response.setRawStatusCode(failure.status());
    response.getHeaders().setContentType(MediaType.APPLICATION_PROBLEM_JSON);
    response.getHeaders().setContentLength(document.length);
    return response.writeWith(Mono.just(response.bufferFactory().wrap(document)));
  }

  private @Nullable Failure failureOf(Throwable error, ServerWebExchange exchange) {
    for (Throwable cause = error; cause != null; cause = cause.getCause()) {
      if (cause instanceof FailureException failed) {
        return failed.failure();
      }
      if (exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR) instanceof Route route
          && PoolRoutes.poolOf(route) != null) {
        Failure ofBreaker = failureOfBreaker(cause);
        if (ofBreaker != null) {
          return ofBreaker;
        }
      }
      // Spring's codecs have the same limit as the gateway.
      if (limitsBodies
          && cause instanceof DataBufferLimitException
          && RequestBodies.isForProxying(exchange)) {
        return exchange
                .getAttributes()
                .containsKey(ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES)
            ? Failure.ANSWER_TOO_LARGE
            : Failure.BODY_TOO_LARGE;
      }
    }
    return null;
  }

  private static @Nullable Failure failureOfBreaker(Throwable error) {
    if (error instanceof ServiceUnavailableException
        || error.getClass().getSimpleName().equals("CallNotPermittedException")) {
      return Failure.CIRCUIT_OPEN;
    }
    if (error instanceof ResponseStatusException late
        && late.getStatusCode().isSameCodeAs(HttpStatus.GATEWAY_TIMEOUT)
        && late.getCause() instanceof TimeoutException) {
      return Failure.BACKEND_TOO_SLOW;
    }
    return error instanceof CircuitBreakerStatusCodeException ? Failure.BAD_ANSWER : null;
  }
}
