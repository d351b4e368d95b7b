package dev.ringway.gateway.matching;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.cloud.gateway.handler.predicate.GatewayPredicate;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PathRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.QueryRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.HttpMethod;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The CORS settings in routes' metadata. Each applies to its own route, whereas the stock gateway
 * files them by path, and so applies them to other routes too.
 */
public final class RouteCors {
  public static final String METADATA = "cors";

  private static final Set<Class<?>> KNOWN_TO_A_PREFLIGHT =
      Set.of(
          PathRoutePredicateFactory.class,
          HostRoutePredicateFactory.class,
          QueryRoutePredicateFactory.class,
          AnyMethodPredicate.class);

  private final boolean enabled;
  private final LoadingCache<Route, CorsConfiguration> byRoute =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build(RouteCors::read);

  RouteCors(boolean enabled) {
    this.enabled = enabled;
  }

  /** Throws if a value is of the wrong kind. */
  public static CorsConfiguration read(Route route) {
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
  Mono<CorsConfiguration> forPreflight(Flux<Route> routes, ServerWebExchange preflight) {
    HttpMethod method = preflight.getRequest().getHeaders().getAccessControlRequestMethod();
    if (method == null) {
      return Mono.empty();
    }
    ServerWebExchange announced =
        preflight.mutate().request(request -> request.method(method)).build();
    return routes
        .collectList()
        .filter(all -> all.stream().anyMatch(route -> of(route) != null))
        .flatMapIterable(all -> all)
        .concatMap(
            route ->
                Mono.from(route.getPredicate().apply(announced))
                    .map(certain -> new Candidate(route, certain)),
            1)
        .filter(candidate -> candidate.certain() || mightTake(candidate.route(), announced))
        .takeUntil(Candidate::certain)
        .collectList()
        .mapNotNull(
            candidates -> choose(candidates, preflight.getRequest().getHeaders().getOrigin()))
        .doOnSuccess(
            found ->
                preflight
                    .getAttributes()
                    .remove(ServerWebExchangeUtils.URI_TEMPLATE_VARIABLES_ATTRIBUTE));
  }

  /** A route that the announced request will take, or will if it has certain headers. */
  private record Candidate(Route route, boolean certain) {}

  /** The first that allows the origin, or else the last, which may leave it to the backend. */
  private @Nullable CorsConfiguration choose(List<Candidate> candidates, @Nullable String origin) {
    CorsConfiguration cors = null;
    for (Candidate candidate : candidates) {
      cors = of(candidate.route());
      if (cors != null && cors.checkOrigin(origin) != null) {
        break;
      }
    }
    return cors;
  }

  /**
   * A preflight has none of its request's headers, cookies or body, so those cannot rule a route
   * out.
   */
  private boolean mightTake(Route route, ServerWebExchange announced) {
    List<Boolean> verdicts = new ArrayList<>();
    route
        .getPredicate()
        .accept(
            part -> {
              Class<?> factory = part.getClass().getEnclosingClass();
              if (part instanceof GatewayPredicate predicate
                  && factory != null
                  && KNOWN_TO_A_PREFLIGHT.contains(factory)) {
                verdicts.add(predicate.test(announced));
              }
            });
    return of(route) != null && !verdicts.contains(false);
  }
}
