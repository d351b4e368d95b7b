package dev.ringway.gateway;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.cloud.gateway.handler.predicate.GatewayPredicate;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PathRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.HttpMethod;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * The CORS settings in routes' metadata. Each applies to its own route, whereas the stock gateway
 * files them by path, and so applies them to other routes too.
 */
final class RouteCors {
  private static final String METADATA = "cors";

  private final RouteLocator routes;
  private final boolean enabled;
  private final LoadingCache<Route, CorsConfiguration> byRoute =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build(RouteCors::read);

  RouteCors(RouteLocator routes, boolean enabled) {
    this.routes = routes;
    this.enabled = enabled;
  }

  /** Throws if a value is of the wrong kind. */
  static CorsConfiguration read(Route route) {
    Map<String, Object> flat = new HashMap<>();
    if (route.getMetadata().get(METADATA) instanceof Map<?, ?> fields) {
      // The binder hands over a YAML list as a map from indexes.
      fields.forEach(
          (name, value) ->
              flat.put(
                  METADATA + "." + name,
                  value instanceof Map<?, ?> list ? List.copyOf(list.values()) : value));
    }
    return new Binder(new MapConfigurationPropertySource(flat))
        .bindOrCreate(METADATA, Bindable.of(CorsConfiguration.class));
  }

  @Nullable CorsConfiguration of(@Nullable Route route) {
    return enabled && route != null && route.getMetadata().containsKey(METADATA)
        ? byRoute.get(route)
        : null;
  }

  /** The settings of the route that the announced request would take, if that has any. */
  Mono<CorsConfiguration> forPreflight(ServerWebExchange preflight) {
    HttpMethod method = preflight.getRequest().getHeaders().getAccessControlRequestMethod();
    if (method == null) {
      return Mono.empty();
    }
    ServerWebExchange announced =
        preflight.mutate().request(request -> request.method(method)).build();
    return routes
        .getRoutes()
        .collectList()
        .filter(all -> all.stream().anyMatch(route -> of(route) != null))
        .flatMapIterable(all -> all)
        .filterWhen(route -> wouldTake(route, announced), 1)
        .next()
        .mapNotNull(this::of)
        .doOnSuccess(
            found ->
                preflight
                    .getAttributes()
                    .remove(ServerWebExchangeUtils.URI_TEMPLATE_VARIABLES_ATTRIBUTE));
  }

  /**
   * A preflight has none of its request's headers, cookies or body, so those cannot rule a route
   * out.
   */
  private Mono<Boolean> wouldTake(Route route, ServerWebExchange announced) {
    List<Predicate<ServerWebExchange>> byAddress = new ArrayList<>();
    List<Predicate<ServerWebExchange>> byMethod = new ArrayList<>();
    route
        .getPredicate()
        .accept(
            part -> {
              Class<?> factory = part.getClass().getEnclosingClass();
              if (part instanceof GatewayPredicate predicate) {
                if (factory == PathRoutePredicateFactory.class
                    || factory == HostRoutePredicateFactory.class) {
                  byAddress.add(predicate);
                } else if (factory == AnyMethodPredicate.class) {
                  byMethod.add(predicate);
                }
              }
            });
    boolean addressed =
        of(route) != null
            && !byAddress.isEmpty()
            && byAddress.stream().allMatch(predicate -> predicate.test(announced))
            && byMethod.stream().allMatch(predicate -> predicate.test(announced));
    return addressed ? Mono.just(true) : Mono.from(route.getPredicate().apply(announced));
  }
}
