package dev.ringway.gateway.matching;

import dev.ringway.config.Settings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.launch.ConditionalOnExecutable;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.MethodRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.cloud.gateway.handler.predicate.WeightRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionLocator;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.web.reactive.DispatcherHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.core.publisher.Flux;

/** Puts the executable's route lookup in place of the stock one, for all routes. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnExecutable
@Import({RouteMatcher.class, EarlierMappings.class})
public class MatchingConfiguration {
  private static final String WEIGHT = "weightRoutePredicateFactory";

  @Bean
  static BeanPostProcessor ringwayMatching(ApplicationContext context) {
    return new BeanPostProcessor() {
      @Override
      public Object postProcessBeforeInitialization(Object bean, String name) {
        if (bean.getClass() == MethodRoutePredicateFactory.class) {
          return new AnyMethodPredicate();
        }
        if (bean.getClass() == WeightRoutePredicateFactory.class) {
          return new WeightGroups(() -> context.getBean(Editions.class).current().routes());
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
            ? new TrafficDispatcher(
                context, context.getBean(Settings.class).limits().bufferedBodyBytes())
            : bean;
      }
    };
  }

  /** {@link WeightGroups} and {@link RouteMatcher} do their work. */
  @Bean
  static BeanFactoryPostProcessor ringwayStockMatching() {
    return beans -> {
      BeanDefinitionRegistry registry = (BeanDefinitionRegistry) beans;
      Stream.of("weightCalculatorWebFilter", "corsGatewayFilterApplicationListener")
          .filter(registry::containsBeanDefinition)
          .forEach(registry::removeBeanDefinition);
      if (registry.containsBeanDefinition(WEIGHT)) {
        registry.getBeanDefinition(WEIGHT).setDependsOn();
      }
    };
  }

  /** Not a default candidate, or it would be taken for the application's path matcher. */
  @Bean(defaultCandidate = false)
  CanonicalHosts canonicalHosts() {
    return new CanonicalHosts();
  }

  @Bean
  EditionListener ringwayRouteUpdates(ApplicationContext context) {
    return new EditionListener() {
      @Override
      public void takeRoutes(Edition edition, List<Route> routes) {
        context.getBean(CanonicalHosts.class).learn(routes);
        if (context.containsBean(WEIGHT)
            && context.getBean(WEIGHT) instanceof WeightGroups weights) {
          weights.learn(routes);
        }
      }
    };
  }

  /** With one pool and no routes, all traffic goes to that pool. */
  @Bean
  RouteDefinitionLocator defaultRoute(
      GatewayProperties gateway, Editions editions, ListableBeanFactory beans) {
    boolean routesInCode =
        Arrays.stream(beans.getBeanNamesForType(RouteLocator.class, true, false))
            .anyMatch(
                name ->
                    !name.equals("routeDefinitionRouteLocator")
                        && !name.equals("cachedCompositeRouteLocator"));
    return () -> {
      Settings settings = editions.newest().settings();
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
