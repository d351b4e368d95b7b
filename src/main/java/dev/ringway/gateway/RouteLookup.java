package dev.ringway.gateway;

import dev.ringway.config.Settings;
import dev.ringway.http.Failure;
import dev.ringway.http.PathReadings;
import dev.ringway.http.Targets;
import java.net.URI;
import java.util.Set;
import java.util.function.Function;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Finds a request's route apart from the gateway's own handling of it. */
public final class RouteLookup {
  private final RouteLocator routes;
  private final boolean strict;

  RouteLookup(RouteLocator routes, Settings settings) {
    this.routes = routes;
    this.strict = settings.strictRouting();
  }

  public Mono<Route> find(ServerWebExchange exchange, String target) {
    return strict ? unambiguous(exchange, target, this::firstMatch) : firstMatch(exchange);
  }

  /**
   * For a request that has been given its route already. It fails if that was a matter of spelling.
   */
  Mono<Void> confirm(ServerWebExchange exchange) {
    String target = targetOf(exchange);
    return strict && !Set.of().equals(PathReadings.of(target))
        ? find(exchange, target).then()
        : Mono.empty();
  }

  /** As in the gateway, a predicate that fails does not match. */
  private Mono<Route> firstMatch(ServerWebExchange exchange) {
    return routes
        .getRoutes()
        .filterWhen(
            route ->
                Mono.defer(
                        () -> {
                          exchange
                              .getAttributes()
                              .put(
                                  ServerWebExchangeUtils.GATEWAY_PREDICATE_ROUTE_ATTR,
                                  route.getId());
                          return Mono.from(route.getPredicate().apply(exchange));
                        })
                    .onErrorReturn(false),
            1)
        .next();
  }

  /** Fails unless every way in which a server may read the target leads to the same route. */
  public static Mono<Route> unambiguous(
      ServerWebExchange exchange, String target, Function<ServerWebExchange, Mono<Route>> lookup) {
    Set<String> readings = PathReadings.of(target);
    if (readings == null) {
      return Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET));
    }
    if (readings.isEmpty()) {
      return lookup.apply(exchange);
    }
    return lookup
        .apply(exchange)
        .singleOptional()
        .flatMap(
            chosen ->
                Flux.fromIterable(readings)
                    .concatMap(
                        reading ->
                            NormalizedRequest.lookUp(exchange, reading, lookup).singleOptional())
                    .all(other -> other.equals(chosen))
                    .flatMap(
                        agreed ->
                            agreed
                                ? Mono.justOrEmpty(chosen)
                                : Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET))));
  }

  /** The target as the backend would get it: as sent, unless a WebFilter has changed it. */
  public static String targetOf(ServerWebExchange exchange) {
    URI uri = exchange.getRequest().getURI();
    String sent = FilteredRequest.clientOf(exchange).target();
    String sentPath = Targets.path(sent);
    return uri.getRawPath().equals(Targets.escape(sentPath))
        ? sent
        : uri.getRawPath() + sent.substring(sentPath.length());
  }
}
