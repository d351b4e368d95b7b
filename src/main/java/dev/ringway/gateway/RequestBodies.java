package dev.ringway.gateway;

import dev.ringway.http.Failure;
import dev.ringway.listener.ExchangeBuffers;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;

/** What the gateway lane does to a request's body before predicates and filters read it. */
public final class RequestBodies {
  /** A decoded JSON tree takes about this much for each of its brackets, commas and colons. */
  private static final int BYTES_PER_JSON_TOKEN = 32;

  private RequestBodies() {}

  public static boolean isPresent(ServerWebExchange exchange) {
    HttpHeaders headers = exchange.getRequest().getHeaders();
    return headers.getContentLength() > 0 || headers.containsHeader(HttpHeaders.TRANSFER_ENCODING);
  }

  public static ServerWebExchange replace(
      ServerWebExchange exchange, Supplier<Flux<DataBuffer>> body) {
    return exchange
        .mutate()
        .request(
            new ServerHttpRequestDecorator(exchange.getRequest()) {
              @Override
              public Flux<DataBuffer> getBody() {
                return body.get();
              }
            })
        .build();
  }

  /**
   * Makes the body fail with 413 for a predicate or filter that would hold more than the limit.
   * Such a reader is known by its asking for everything at once; one that streams asks in steps.
   */
  public static ServerWebExchange limit(ServerWebExchange exchange, long limit) {
    return isPresent(exchange)
        ? replace(exchange, () -> Flux.defer(() -> limited(exchange, limit)))
        : exchange;
  }

  private static Flux<DataBuffer> limited(ServerWebExchange exchange, long limit) {
    long declared = exchange.getRequest().getHeaders().getContentLength();
    String type = exchange.getRequest().getHeaders().getFirst(HttpHeaders.CONTENT_TYPE);
    boolean json = type != null && type.toLowerCase(Locale.ROOT).contains("json");
    ExchangeBuffers memory = FilteredRequest.clientOf(exchange).buffers();
    AtomicLong size = new AtomicLong();
    AtomicBoolean holding = new AtomicBoolean();
    return exchange
        .getRequest()
        .getBody()
        .<DataBuffer>handle(
            (buffer, sink) -> {
              long read = size.addAndGet(buffer.readableByteCount());
              if (holding.get() && Math.max(declared, read) > limit) {
                DataBufferUtils.release(buffer);
                sink.error(new FailureException(Failure.BODY_TOO_LARGE));
              } else {
                if (holding.get()) {
                  memory.charge(sizeOnceDecoded(buffer, json));
                }
                sink.next(buffer);
              }
            })
        .doOnRequest(
            demand -> {
              if (demand == Long.MAX_VALUE && isForProxying(exchange)) {
                holding.set(true);
              }
            });
  }

  /** Filters hold a body in order to decode it, and keep the result until the exchange ends. */
  private static long sizeOnceDecoded(DataBuffer piece, boolean json) {
    long size = piece.readableByteCount();
    for (int i = piece.readPosition(); json && i < piece.writePosition(); i++) {
      size += "{[,:".indexOf(piece.getByte(i)) < 0 ? 0 : BYTES_PER_JSON_TOKEN;
    }
    return size;
  }

  /** A controller may take a body of any size, and has Spring's own limits. */
  static boolean isForProxying(ServerWebExchange exchange) {
    return exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR) instanceof Route route
        ? !"forward".equals(route.getUri().getScheme())
        : exchange.getAttributes().containsKey(ServerWebExchangeUtils.GATEWAY_PREDICATE_ROUTE_ATTR);
  }
}
