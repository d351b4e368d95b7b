package dev.ringway.gateway;

import dev.ringway.routing.Failure;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.factory.RequestSizeGatewayFilterFactory;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The stock RequestSize filter, with a short form, and for bodies that declare no length too. */
final class CountedRequestSize extends RequestSizeGatewayFilterFactory {
  @Override
  public String name() {
    return "RequestSize";
  }

  @Override
  public List<String> shortcutFieldOrder() {
    return List.of("maxSize");
  }

  @Override
  public GatewayFilter apply(RequestSizeConfig config) {
    GatewayFilter stock = super.apply(config);
    long limit = config.getMaxSize().toBytes();
    return new GatewayFilter() {
      @Override
      public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        return exchange.getRequest().getHeaders().containsHeader(HttpHeaders.TRANSFER_ENCODING)
            ? chain.filter(
                RequestBodies.replace(
                    exchange, () -> Flux.defer(() -> upTo(limit, exchange.getRequest().getBody()))))
            : stock.filter(exchange, chain);
      }

      @Override
      public String toString() {
        return stock.toString();
      }
    };
  }

  private static Flux<DataBuffer> upTo(long limit, Flux<DataBuffer> body) {
    AtomicLong size = new AtomicLong();
    return body.handle(
        (piece, sink) -> {
          if (size.addAndGet(piece.readableByteCount()) > limit) {
            DataBufferUtils.release(piece);
            sink.error(new FailureException(Failure.OVER_REQUEST_SIZE));
          } else {
            sink.next(piece);
          }
        });
  }
}
