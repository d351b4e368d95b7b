package dev.ringway.gateway.filters;

import dev.ringway.config.Check;
import dev.ringway.gateway.FailureException;
import dev.ringway.gateway.RequestBodies;
import dev.ringway.http.Failure;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.factory.RequestSizeGatewayFilterFactory;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.util.unit.DataSize;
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
    return List.of("size");
  }

  @Override
  @SuppressWarnings("unchecked") // The gateway only makes an instance of it.
  public Class<RequestSizeConfig> getConfigClass() {
    return (Class<RequestSizeConfig>) (Class<?>) Config.class;
  }

  /** The short form takes a size as people write it: 10M, 5mb or 1.5MB. */
  public static final class Config extends RequestSizeConfig {
    private static final Pattern SIZE =
        Pattern.compile("([0-9]{1,12}(?:\\.[0-9]{1,9})?) *([KMGT]?)(?:I?B)?");

    public void setSize(String typed) {
      Matcher size = SIZE.matcher(typed.strip().toUpperCase(Locale.ROOT));
      if (!size.matches()) {
        throw Check.refusal("RequestSize", typed, "a size such as 5MB");
      }
      long unit = DataSize.parse("1" + size.group(2) + "B").toBytes();
      setMaxSize(DataSize.ofBytes((long) (Double.parseDouble(size.group(1)) * unit)));
    }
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
