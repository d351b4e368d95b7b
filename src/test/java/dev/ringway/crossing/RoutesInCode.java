package dev.ringway.crossing;

import java.util.function.UnaryOperator;
import org.springframework.cloud.gateway.filter.factory.rewrite.RewriteFunction;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.GatewayFilterSpec;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/** The routes that take a function. It has no stereotype, so no other gateway finds it. */
class RoutesInCode {
  private static final int AFTER_SETTINGS = 1;

  /** No route after one with ReadBody could take the direct lane. */
  private static final int LAST = 2;

  private static final RewriteFunction<String, String> MODIFY =
      (exchange, body) ->
          Mono.justOrEmpty(body).filter(text -> !text.isEmpty()).map(Bodies::modify);

  @Bean
  RouteLocator crossingRoutes(RouteLocatorBuilder builder) {
    RouteLocatorBuilder.Builder routes = builder.routes();
    for (Protocol backend : Protocol.values()) {
      add(routes, Route.MODIFY_REQUEST, backend, RoutesInCode::modifyRequest);
      add(routes, Route.MODIFY_REQUEST_RETRY, backend, filters -> retry(modifyRequest(filters)));
      add(routes, Route.RETRY_MODIFY_REQUEST, backend, filters -> modifyRequest(retry(filters)));
      add(
          routes,
          Route.MODIFY_RESPONSE,
          backend,
          filters -> filters.modifyResponseBody(String.class, String.class, MODIFY));
      routes.route(
          Route.READ_BODY.id(backend),
          route ->
              route
                  .order(LAST)
                  .path(Route.READ_BODY.pathPattern(backend))
                  .and()
                  .readBody(String.class, body -> body.startsWith("<"))
                  .uri("ring://" + backend.pool()));
    }
    return routes.build();
  }

  private static void add(
      RouteLocatorBuilder.Builder routes,
      Route kind,
      Protocol backend,
      UnaryOperator<GatewayFilterSpec> filters) {
    routes.route(
        kind.id(backend),
        route ->
            route
                .order(AFTER_SETTINGS)
                .path(kind.pathPattern(backend))
                .filters(filters::apply)
                .uri("ring://" + backend.pool()));
  }

  private static GatewayFilterSpec modifyRequest(GatewayFilterSpec filters) {
    return filters.modifyRequestBody(String.class, String.class, MODIFY);
  }

  private static GatewayFilterSpec retry(GatewayFilterSpec filters) {
    return filters.retry(
        retry -> retry.setMethods(HttpMethod.GET, HttpMethod.POST, HttpMethod.PUT));
  }
}
