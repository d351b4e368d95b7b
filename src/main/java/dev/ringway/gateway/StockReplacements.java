package dev.ringway.gateway;

import dev.ringway.config.ConditionalOnExecutable;
import dev.ringway.config.Settings;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.config.HttpClientCustomizer;
import org.springframework.cloud.gateway.event.RefreshRoutesResultEvent;
import org.springframework.cloud.gateway.filter.cors.CorsGatewayFilterApplicationListener;
import org.springframework.cloud.gateway.filter.factory.RequestSizeGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RetryGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.cache.ResponseCacheManagerFactory;
import org.springframework.cloud.gateway.filter.factory.cache.keygenerator.CacheKeyGenerator;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.MethodRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionLocator;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.web.reactive.DispatcherHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.core.publisher.Flux;
import reactor.netty.resources.LoopResources;

/**
 * What the executable changes in Spring Cloud Gateway, for all routes and not only {@code ring://}
 * ones.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnExecutable
@Import({RouteMatcher.class, EarlierMappings.class, RouteCheck.class, WeightGroups.class})
class StockReplacements {
  @Bean
  static BeanPostProcessor ringwayReplacements(ApplicationContext context) {
    return new BeanPostProcessor() {
      @Override
      public Object postProcessBeforeInitialization(Object bean, String name) {
        if (bean.getClass() == RetryGatewayFilterFactory.class) {
          return new StreamingRetry(bufferedBody());
        }
        if (bean.getClass() == RequestSizeGatewayFilterFactory.class) {
          return new CountedRequestSize();
        }
        if (bean.getClass() == MethodRoutePredicateFactory.class) {
          return new AnyMethodPredicate();
        }
        if (bean.getClass() == CorsGatewayFilterApplicationListener.class) {
          return globalCorsOnly(context);
        }
        if (bean.getClass() == ResponseCacheManagerFactory.class) {
          return new BoundedResponseCaches(
              context.getBean(CacheKeyGenerator.class), bufferedBody());
        }
        if (bean instanceof HostRoutePredicateFactory hosts
            && context.getBean(Settings.class).strictRouting()) {
          hosts.setPathMatcher(context.getBean(CanonicalHosts.class));
        }
        return bean;
      }

      @Override
      public Object postProcessAfterInitialization(Object bean, String name) {
        // An application's own dispatcher may be its guard, so it stays.
        return bean.getClass() == DispatcherHandler.class
                && name.equals(WebHttpHandlerBuilder.WEB_HANDLER_BEAN_NAME)
            ? new TrafficDispatcher(context, bufferedBody())
            : bean;
      }

      private long bufferedBody() {
        return context.getBean(Settings.class).limits().bufferedBody().toBytes();
      }
    };
  }

  /**
   * The stock listener also files each route's settings by path, which {@link RouteCors} replaces.
   */
  private static CorsGatewayFilterApplicationListener globalCorsOnly(ApplicationContext context) {
    return new CorsGatewayFilterApplicationListener(
        context.getBean(GlobalCorsProperties.class),
        context.getBean(RouteMatcher.class),
        Flux::empty);
  }

  @Bean
  @ConditionalOnProperty(name = "spring.cloud.refresh.enabled", matchIfMissing = true)
  AtomicRefresh ringwayRefresh(
      ConfigurableApplicationContext context, RefreshScope scope, RefreshProperties properties) {
    return new AtomicRefresh(context, scope, properties);
  }

  /** Not a default candidate, or it would be taken for the application's path matcher. */
  @Bean(defaultCandidate = false)
  CanonicalHosts canonicalHosts() {
    return new CanonicalHosts();
  }

  @Bean
  ApplicationListener<RefreshRoutesResultEvent> hostPatternUpdates(ApplicationContext context) {
    return refreshed ->
        context
            .getBean(RouteLocator.class)
            .getRoutes()
            .collectList()
            .subscribe(context.getBean(CanonicalHosts.class)::learn);
  }

  /** Routes that are not ring:// use the loops that are watched, and count towards the budget. */
  @Bean
  HttpClientCustomizer ringwayHttpClient(LoopResources loops) {
    return client -> client.runOn(loops).doOnRequest(StockClientMeter::install);
  }

  /** With one pool and no routes, all traffic goes to that pool. */
  @Bean
  RouteDefinitionLocator defaultRoute(
      GatewayProperties gateway, Settings settings, ListableBeanFactory beans) {
    boolean routesInCode =
        Arrays.stream(beans.getBeanNamesForType(RouteLocator.class, true, false))
            .anyMatch(
                name ->
                    !name.equals("routeDefinitionRouteLocator")
                        && !name.equals("cachedCompositeRouteLocator"));
    return () -> {
      if (routesInCode || !gateway.getRoutes().isEmpty() || settings.pools().size() > 1) {
        return Flux.empty();
      }
      String pool = settings.pools().keySet().iterator().next();
      RouteDefinition route = new RouteDefinition();
      route.setId(pool);
      route.setUri(URI.create("ring://" + pool));
      route.setPredicates(List.of(new PredicateDefinition("Path=/**")));
      route.setOrder(Integer.MAX_VALUE);
      return Flux.just(route);
    };
  }
}
