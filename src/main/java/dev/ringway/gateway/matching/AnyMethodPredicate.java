package dev.ringway.gateway.matching;

import io.fabric8.kubernetes.client.Config;
import java.util.List;
import java.util.function.Predicate;
import org.springframework.cloud.gateway.handler.predicate.GatewayPredicate;
import org.springframework.cloud.gateway.handler.predicate.MethodRoutePredicateFactory;
import org.springframework.http.HttpMethod;
import org.springframework.web.server.ServerWebExchange;

/**
 * The stock Method predicate, which compares by identity and so never matches a method such as
 * PURGE.
 */
public final class AnyMethodPredicate extends MethodRoutePredicateFactory {
  AnyMethodPredicate() {}

  @Override
  public String name() {
    return "Method";
  }

  @Override
  public Predicate<ServerWebExchange> apply(Config config) {
    List<HttpMethod> methods = List.of(config.getMethods());
    return new GatewayPredicate() {
      @Override
      public boolean test(ServerWebExchange exchange) {
        return methods.contains(exchange.getRequest().getMethod());
      }

      @Override
      public Object getConfig() {
        return config;
      }

      @Override
      public String toString() {
        return "Methods: " + methods;
      }
    };
  }
}
