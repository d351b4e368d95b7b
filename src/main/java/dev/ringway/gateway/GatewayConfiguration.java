package dev.ringway.gateway;

import static java.util.Objects.requireNonNull;

import dev.ringway.api.KeySupplier;
import dev.ringway.config.ConditionalOnExecutable;
import dev.ringway.config.Executable;
import dev.ringway.config.Settings;
import dev.ringway.config.StartupException;
import dev.ringway.config.Warnings;
import dev.ringway.overload.Budget;
import dev.ringway.routing.Routers;
import dev.ringway.routing.TrustedProxies;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;

/** Adds {@code ring://} routes to Spring Cloud Gateway. */
@Configuration(proxyBeanMethods = false)
@Import({StockReplacements.class, RouteLookup.class, RouteExplainer.class})
public class GatewayConfiguration {
  @Bean
  FilterChains ringwayFilterChains(
      List<GlobalFilter> globalFilters,
      List<HttpHeadersFilter> headerFilters,
      Upstreams upstreams,
      SuppliedKeys keys,
      Settings settings,
      GatewayProperties gateway,
      ObjectProvider<ApplicationServer> application) {
    return new FilterChains(
        globalFilters,
        headerFilters,
        upstreams,
        keys,
        settings,
        gateway,
        application.getIfAvailable());
  }

  @Bean
  static BeanFactoryPostProcessor ringwayHandlerCheck() {
    return beans -> {
      if (beans.getBeanNamesForType(FilteringWebHandler.class, true, false).length > 1) {
        throw new StartupException(
            "Ringway needs its own FilteringWebHandler, and the application has another. Move what that one does into a GlobalFilter");
      }
    };
  }

  @Bean
  SuppliedKeys ringwaySuppliedKeys(ListableBeanFactory beans, Routers routers) {
    SuppliedKeys keys = new SuppliedKeys(beans.getBeansOfType(KeySupplier.class));
    routers.all().forEach(keys::check);
    return keys;
  }

  @Bean
  FailureHandler ringwayFailureHandler(Environment environment) {
    return new FailureHandler(Executable.runsIn(environment));
  }

  @Bean
  @ConditionalOnExecutable(false)
  ApplicationServer ringwayApplicationServer(
      Settings settings, TrustedProxies proxies, Budget budget, RouteLookup routes) {
    return new ApplicationServer(settings, proxies, budget, routes);
  }

  /** An application's other routes are its own affair, and may not be known yet. */
  @Bean
  @ConditionalOnExecutable(false)
  SmartInitializingSingleton ringwayRouteCheck(
      GatewayProperties gateway, Upstreams upstreams, Environment environment, Warnings warnings) {
    return () -> {
      List<RouteDefinition> routes =
          RouteDefinitionCheck.withIds(gateway).stream()
              .filter(
                  route ->
                      route.isEnabled()
                          && route.getUri() != null
                          && Upstreams.poolIn(route.getUri()) != null)
              .toList();
      for (RouteDefinition route : routes) {
        try {
          upstreams.resolve(
              String.valueOf(route.getId()), requireNonNull(route.getUri()), route.getMetadata());
        } catch (IllegalArgumentException refused) {
          throw RouteCheck.refusal(gateway, String.valueOf(route.getId()), refused);
        }
      }
      if (!routes.isEmpty()) {
        IneffectiveSettings.check(environment, true, warnings);
      }
    };
  }
}
