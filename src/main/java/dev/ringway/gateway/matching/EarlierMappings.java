package dev.ringway.gateway.matching;

import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.context.ApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.function.server.support.RouterFunctionMapping;
import org.springframework.web.reactive.result.method.annotation.RequestMappingHandlerMapping;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The application's own handler mappings that are ordered before the routes, and so may be guards.
 * It is a mapping itself, which gives Spring's dispatcher the handler that one of them has found.
 */
public final class EarlierMappings implements HandlerMapping, Ordered {
  private static final String FOUND = EarlierMappings.class.getName();

  /**
   * Spring's mappings for controllers, router functions and probes, which come after the routes.
   */
  private static final Map<String, String> STOCK =
      Map.of(
          "routerFunctionMapping", RouterFunctionMapping.class.getName(),
          "requestMappingHandlerMapping", RequestMappingHandlerMapping.class.getName(),
          "welcomePageRouterFunctionMapping", RouterFunctionMapping.class.getName(),
          "healthEndpointWebFluxHandlerMapping",
              "org.springframework.boot.webflux.actuate.endpoint.web.AdditionalHealthEndpointPathsWebFluxHandlerMapping");

  public static List<HandlerMapping> in(ApplicationContext context) {
    return BeanFactoryUtils.beansOfTypeIncludingAncestors(context, HandlerMapping.class)
        .entrySet()
        .stream()
        .sorted(Map.Entry.comparingByValue(AnnotationAwareOrderComparator.INSTANCE))
        .takeWhile(bean -> !(bean.getValue() instanceof RouteMatcher))
        .filter(bean -> !bean.getValue().getClass().getName().equals(STOCK.get(bean.getKey())))
        .map(Map.Entry::getValue)
        .filter(mapping -> !(mapping instanceof EarlierMappings))
        .toList();
  }

  /** Asks each mapping once, and tells whether one of them has claimed the request. */
  static Mono<Boolean> claim(List<HandlerMapping> mappings, ServerWebExchange exchange) {
    return Flux.fromIterable(mappings)
        .concatMap(mapping -> mapping.getHandler(exchange))
        .next()
        .doOnNext(handler -> exchange.getAttributes().put(FOUND, handler))
        .hasElement();
  }

  @Override
  public Mono<Object> getHandler(ServerWebExchange exchange) {
    return Mono.justOrEmpty(exchange.getAttributes().remove(FOUND));
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }
}
