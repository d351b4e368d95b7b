package dev.ringway.api;

import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * A bean that gives requests their key. A pool uses it by its name, as in {@code key:
 * bean:principal}.
 *
 * <pre>
 * &#64;Bean
 * KeySupplier principal() {
 *   return exchange -&gt; exchange.getPrincipal().map(Principal::getName);
 * }
 * </pre>
 */
@FunctionalInterface
public interface KeySupplier {
  /**
   * Works out a request's key. It is called after the route's filters, for every request to a pool
   * that names this bean or can fall back to one that does. It must not block or read the body.
   *
   * @param exchange the request as the filters have left it
   * @return the key, which is hashed as UTF-8. If there is none or it is empty, the pool's next
   *     source applies. An error fails the request
   */
  Mono<String> keyOf(ServerWebExchange exchange);
}
