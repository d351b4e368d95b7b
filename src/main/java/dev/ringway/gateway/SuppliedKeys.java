package dev.ringway.gateway;

import static java.util.Objects.requireNonNull;

import dev.ringway.api.KeySupplier;
import dev.ringway.config.Check;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.routing.Router;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Asks the application's {@link KeySupplier} beans for a request's keys, which routing cannot wait
 * for.
 */
public final class SuppliedKeys {
  private static final String ATTRIBUTE = SuppliedKeys.class.getName();

  private final Map<String, KeySupplier> beans;

  SuppliedKeys(Map<String, KeySupplier> beans) {
    this.beans = beans;
  }

  /** Throws a {@link StartupException} if a pool names a bean that is not there. */
  void check(Router router) {
    for (String name : router.keyBeans()) {
      if (!beans.containsKey(name)) {
        String pool = "ringway.pools." + router.pool().name();
        throw new StartupException(
            pool + ".key",
            pool
                + " takes a key from bean:"
                + name
                + ", but no KeySupplier bean has that name"
                + (beans.isEmpty() ? "" : ". There are: " + String.join(", ", beans.keySet())));
      }
    }
  }

  /** The same for a route's own key. It throws an IllegalArgumentException. */
  public void checkRoute(List<String> names) {
    for (String name : names) {
      Check.that(
          beans.containsKey(name),
          "key",
          "bean:" + name,
          "the name of a KeySupplier bean"
              + (beans.isEmpty() ? "" : ": " + String.join(", ", beans.keySet())));
    }
  }

  /** Leaves their answers in the exchange. */
  public Mono<Void> gather(ServerWebExchange exchange, List<String> names) {
    return Flux.fromIterable(names)
        .concatMap(
            name ->
                requireNonNull(beans.get(name)).keyOf(exchange).map(key -> Map.entry(name, key)))
        .collectMap(Map.Entry::getKey, Map.Entry::getValue)
        .doOnNext(keys -> exchange.getAttributes().put(ATTRIBUTE, keys))
        .then();
  }

  static @Nullable String in(ServerWebExchange exchange, String bean) {
    return exchange.getAttributeOrDefault(ATTRIBUTE, Map.<String, String>of()).get(bean);
  }
}
