package dev.ringway.gateway;

import dev.ringway.config.Settings;
import dev.ringway.routing.Failure;
import dev.ringway.routing.PathReadings;
import dev.ringway.routing.Targets;
import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.handler.RoutePredicateHandlerMapping;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.core.env.Environment;
import org.springframework.stereotype.Component;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Spring Cloud Gateway's route lookup, kept to the traffic port and open to the dispatcher. A route
 * counts only if every way in which a server may read the target leads to it.
 */
@Component
final class RouteMatcher extends RoutePredicateHandlerMapping {
  private final boolean strict;
  private volatile boolean hasCors;

  RouteMatcher(
      FilterChains chains,
      RouteLocator routes,
      GlobalCorsProperties cors,
      Environment environment,
      Settings settings) {
    super(chains, routes, cors, environment);
    this.strict = settings.strictRouting();
  }

  /** Gives the handler of the route that matches, having noted the route in the exchange. */
  Mono<?> match(ServerWebExchange exchange) {
    return getHandlerInternal(exchange);
  }

  boolean hasCors() {
    return hasCors;
  }

  @Override
  protected Mono<?> getHandlerInternal(ServerWebExchange exchange) {
    // The admin port's context inherits this mapping.
    return Objects.equals(exchange.getApplicationContext(), getApplicationContext())
        ? super.getHandlerInternal(exchange)
        : Mono.empty();
  }

  @Override
  protected Mono<Route> lookupRoute(ServerWebExchange exchange) {
    return strict ? lookupRoute(exchange, targetOf(exchange)) : super.lookupRoute(exchange);
  }

  Mono<Route> lookupRoute(ServerWebExchange exchange, String target) {
    Set<String> readings = strict ? PathReadings.of(target) : Set.of();
    if (readings.isEmpty()) {
      return super.lookupRoute(exchange);
    }
    return super.lookupRoute(exchange)
        .singleOptional()
        .flatMap(
            chosen ->
                Flux.fromIterable(readings)
                    .concatMap(
                        reading ->
                            Rereading.lookUp(exchange, reading, super::lookupRoute)
                                .singleOptional())
                    .all(other -> other.equals(chosen))
                    .flatMap(
                        agreed ->
                            agreed
                                ? Mono.justOrEmpty(chosen)
                                : Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET))));
  }

  /** The target as the backend would get it: as sent, unless a WebFilter has changed it. */
  private static String targetOf(ServerWebExchange exchange) {
    URI uri = exchange.getRequest().getURI();
    String sent = FilteredRequest.clientOf(exchange).target();
    String sentPath = Targets.path(sent);
    return uri.getRawPath().equals(Targets.escape(sentPath))
        ? sent
        : uri.getRawPath() + sent.substring(sentPath.length());
  }

  @Override
  public void setCorsConfigurations(Map<String, CorsConfiguration> configurations) {
    hasCors = !configurations.isEmpty();
    super.setCorsConfigurations(configurations);
  }
}
