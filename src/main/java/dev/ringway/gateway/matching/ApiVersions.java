package dev.ringway.gateway.matching;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.handler.predicate.VersionRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.web.accept.ApiVersionHolder;
import org.springframework.web.cors.reactive.CorsUtils;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.accept.ApiVersionStrategy;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Gives the Version predicate a request's version. Routes without that predicate ignore it. */
public final class ApiVersions {
  private ApiVersions() {}

  /**
   * Runs {@code find} with the version known. The predicate matches a request that has none, so a
   * faulty one is refused only once such a route is found.
   */
  public static Mono<Route> during(
      Supplier<Mono<Route>> find,
      @Nullable ApiVersionStrategy versions,
      ServerWebExchange exchange) {
    if (versions == null || CorsUtils.isPreFlightRequest(exchange.getRequest())) {
      return find.get();
    }
    Mono<Route> lookup = Mono.defer(find);
    return Mono.defer(() -> versions.resolveParseAndValidateApiVersion(exchange))
        .doOnNext(
            version ->
                exchange
                    .getAttributes()
                    .put(
                        HandlerMapping.API_VERSION_ATTRIBUTE,
                        ApiVersionHolder.fromVersion(version)))
        .thenReturn(lookup)
        .onErrorResume(
            fault ->
                Mono.just(
                    lookup.flatMap(
                        route -> asksForVersion(route) ? Mono.error(fault) : Mono.just(route))))
        .flatMap(found -> found);
  }

  private static boolean asksForVersion(Route route) {
    return !RoutePredicates.configsOf(route, VersionRoutePredicateFactory.Config.class).isEmpty();
  }
}
