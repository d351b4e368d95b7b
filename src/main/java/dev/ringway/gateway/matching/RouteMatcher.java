package dev.ringway.gateway.matching;

import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.edition.Edition;
import dev.ringway.gateway.FilteredRequest;
import dev.ringway.gateway.RouteLookup;
import java.util.Objects;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.cloud.gateway.handler.RoutePredicateHandlerMapping;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.env.Environment;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.cors.reactive.CorsConfigurationSource;
import org.springframework.web.cors.reactive.CorsUtils;
import org.springframework.web.reactive.accept.ApiVersionStrategy;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Spring Cloud Gateway's route lookup, kept to the traffic port and open to the dispatcher. A route
 * counts only if every way in which a server may read the target leads to it.
 */
final class RouteMatcher extends RoutePredicateHandlerMapping {
  private static final WebHandler ANSWERED = exchange -> Mono.empty();

  private final RouteCors routeCors;

  /** Routes and CORS settings come from each request's edition. */
  RouteMatcher(FilteringWebHandler chains, Environment environment) {
    super(chains, Flux::empty, new GlobalCorsProperties(), environment);
    this.routeCors =
        new RouteCors(
            environment.getProperty(
                SpringSettings.GATEWAY + "globalcors.enabled", Boolean.class, true));
  }

  private static Edition editionOf(ServerWebExchange exchange) {
    return FilteredRequest.clientOf(exchange).edition();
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
            () ->
                isOnTrafficPort(exchange)
                    ? routeCors.forPreflight(editionOf(exchange).routes(), exchange)
                    : Mono.empty())
        .<Object>map(cors -> answerOr(ANSWERED, cors, exchange))
        .switchIfEmpty(
            Mono.defer(
                () -> getHandlerInternal(exchange).map(found -> applyCors(found, exchange))));
  }

  private Object applyCors(Object handler, ServerWebExchange exchange) {
    CorsConfiguration cors =
        routeCors.of(exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR));
    CorsConfigurationSource global = editionOf(exchange).globalCors();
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

  private static Mono<Route> find(ServerWebExchange exchange) {
    return RouteLookup.find(editionOf(exchange), exchange, RouteLookup.targetOf(exchange));
  }
}
