package dev.ringway.gateway.matching;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.gateway.RouteLookup;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.cloud.gateway.handler.RoutePredicateHandlerMapping;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.env.Environment;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.cors.reactive.CorsUtils;
import org.springframework.web.cors.reactive.UrlBasedCorsConfigurationSource;
import org.springframework.web.reactive.accept.ApiVersionStrategy;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Mono;

/**
 * Spring Cloud Gateway's route lookup, kept to the traffic port and open to the dispatcher. A route
 * counts only if every way in which a server may read the target leads to it.
 */
final class RouteMatcher extends RoutePredicateHandlerMapping {
  private static final WebHandler ANSWERED = exchange -> Mono.empty();

  private final boolean strict;
  private final RouteCors routeCors;

  /** The global CORS settings. The superclass's constructor sets them first. */
  private volatile @Nullable UrlBasedCorsConfigurationSource corsByPath;

  RouteMatcher(
      FilteringWebHandler chains,
      RouteLocator routes,
      GlobalCorsProperties cors,
      Environment environment,
      Settings settings) {
    super(chains, routes, cors, environment);
    this.strict = settings.strictRouting();
    this.routeCors =
        new RouteCors(
            routes,
            environment.getProperty(
                SpringSettings.GATEWAY + "globalcors.enabled", Boolean.class, true));
  }

  @Autowired
  void useVersions(ObjectProvider<ApiVersionStrategy> versions) {
    versions.ifAvailable(this::setApiVersionStrategy);
  }

  /** Unlike Spring's, it lets a preflight through to its route unless CORS settings apply to it. */
  @Override
  public Mono<Object> getHandler(ServerWebExchange exchange) {
    if (!CorsUtils.isPreFlightRequest(exchange.getRequest())) {
      return getHandlerInternal(exchange).map(found -> applyCors(found, exchange));
    }
    return Mono.defer(
            () -> isOnTrafficPort(exchange) ? routeCors.forPreflight(exchange) : Mono.empty())
        .<Object>map(cors -> answerOr(ANSWERED, cors, exchange))
        .switchIfEmpty(
            Mono.defer(
                () -> getHandlerInternal(exchange).map(found -> applyCors(found, exchange))));
  }

  private Object applyCors(Object handler, ServerWebExchange exchange) {
    CorsConfiguration cors =
        routeCors.of(exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR));
    UrlBasedCorsConfigurationSource global = corsByPath;
    if (cors == null && global != null) {
      cors = global.getCorsConfiguration(exchange);
    }
    return cors == null ? handler : answerOr(handler, cors, exchange);
  }

  /** Sets the response's CORS headers. A preflight or a refused request needs nothing more. */
  private Object answerOr(Object handler, CorsConfiguration cors, ServerWebExchange exchange) {
    cors.validateAllowCredentials();
    cors.validateAllowPrivateNetwork();
    return getCorsProcessor().process(cors, exchange)
            && !CorsUtils.isPreFlightRequest(exchange.getRequest())
        ? handler
        : ANSWERED;
  }

  /** The admin port's context inherits this mapping. */
  private boolean isOnTrafficPort(ServerWebExchange exchange) {
    return Objects.equals(exchange.getApplicationContext(), getApplicationContext());
  }

  @Override
  protected Mono<?> getHandlerInternal(ServerWebExchange exchange) {
    return isOnTrafficPort(exchange) ? super.getHandlerInternal(exchange) : Mono.empty();
  }

  @Override
  protected Mono<Route> lookupRoute(ServerWebExchange exchange) {
    return ApiVersions.during(() -> find(exchange), getApiVersionStrategy(), exchange);
  }

  private Mono<Route> find(ServerWebExchange exchange) {
    return strict
        ? RouteLookup.unambiguous(exchange, RouteLookup.targetOf(exchange), super::lookupRoute)
        : super.lookupRoute(exchange);
  }

  @Override
  public void setCorsConfigurations(Map<String, CorsConfiguration> configurations) {
    UrlBasedCorsConfigurationSource source =
        new UrlBasedCorsConfigurationSource(getPathPatternParser());
    source.setCorsConfigurations(configurations);
    corsByPath = configurations.isEmpty() ? null : source;
  }
}
