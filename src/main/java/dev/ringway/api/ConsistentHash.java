package dev.ringway.api;

import java.util.List;
import java.util.stream.Stream;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.core.Ordered;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * The filter that names a route's key. On a {@code ring://} route it replaces the pool's key. An
 * {@code lb://} route becomes sticky over its service's instances.
 *
 * <pre>
 * routes.route("carts", route -&gt; route.path("/carts/**")
 *     .filters(filters -&gt; filters.filter(ConsistentHash.by("header:X-User-Id")))
 *     .uri("lb://carts"))
 * </pre>
 *
 * <p>Ringway finds it among a route's filters, so it must not be wrapped in one of your own. Of
 * several, the last counts.
 */
public final class ConsistentHash implements GatewayFilter, Ordered {
  private final List<KeyRule> key;

  private ConsistentHash(List<KeyRule> key) {
    if (key.isEmpty()) {
      throw new IllegalArgumentException(
          "ConsistentHash has no key; expected a source, as in ConsistentHash=header:X-User-Id");
    }
    this.key = key;
  }

  /**
   * {@return a filter that takes the first of these sources that has a value}
   *
   * @param sources such as {@code header:X-User-Id}, {@code segment:2} or {@code bean:principal}
   */
  public static ConsistentHash by(String... sources) {
    return new ConsistentHash(Stream.of(sources).map(KeyRule::of).toList());
  }

  /**
   * {@return a filter that takes the first of these rules that yields a key}
   *
   * @param rules at least one
   */
  public static ConsistentHash by(KeyRule... rules) {
    return new ConsistentHash(List.of(rules));
  }

  /** {@return the rules, in the order in which they are tried} */
  public List<KeyRule> key() {
    return key;
  }

  /** The key is read after all filters, which may set what it is made of. */
  @Override
  public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
    return chain.filter(exchange);
  }

  /** It is the same for all, so that a route's own comes after a default filter. */
  @Override
  public int getOrder() {
    return 0;
  }

  @Override
  public String toString() {
    return "[ConsistentHash "
        + key.stream().map(rule -> String.join(" + ", rule.from())).toList()
        + "]";
  }
}
