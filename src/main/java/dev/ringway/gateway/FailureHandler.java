package dev.ringway.gateway;

import dev.ringway.routing.Failure;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;
import reactor.core.publisher.Mono;

/**
 * Answers a failure with its problem document, ahead of Boot's handler, which would log a stack.
 */
@Component
@Order(-2)
final class FailureHandler implements WebExceptionHandler {
  @Override
  public Mono<Void> handle(ServerWebExchange exchange, Throwable error) {
    ServerHttpResponse response = exchange.getResponse();
    Failure failure = failureOf(error, exchange);
    if (failure == null || response.isCommitted()) {
      return Mono.error(error);
    }
    ServerWebExchangeUtils.reset(exchange);
    if (FilteredRequest.clientOf(exchange).isGrpc()) {
      HttpResponse answer = failure.grpcResponse();
      response.setRawStatusCode(answer.status().code());
      answer
          .headers()
          .forEach(field -> response.getHeaders().set(field.getKey(), field.getValue()));
      return response.setComplete();
    }
    byte[] document = failure.document();
    response.setRawStatusCode(failure.status());
    response.getHeaders().setContentType(MediaType.APPLICATION_PROBLEM_JSON);
    response.getHeaders().setContentLength(document.length);
    return response.writeWith(Mono.just(response.bufferFactory().wrap(document)));
  }

  private static @Nullable Failure failureOf(Throwable error, ServerWebExchange exchange) {
    for (Throwable cause = error; cause != null; cause = cause.getCause()) {
      if (cause instanceof FailureException failed) {
        return failed.failure();
      }
      // Spring's codecs have the same limit as the gateway.
      if (cause instanceof DataBufferLimitException && RequestBodies.isForProxying(exchange)) {
        return exchange
                .getAttributes()
                .containsKey(ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES)
            ? Failure.ANSWER_TOO_LARGE
            : Failure.BODY_TOO_LARGE;
      }
    }
    return null;
  }
}
