package dev.ringway.gateway;

import dev.ringway.api.KeySupplier;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.discovery.RegistryDiscovery;
import dev.ringway.edition.Editions;
import dev.ringway.launch.ConditionalOnExecutable;
import dev.ringway.launch.Executable;
import dev.ringway.overload.Budget;
import dev.ringway.upstream.Connector;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.HttpClientCustomizer;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.env.Environment;
import reactor.netty.resources.LoopResources;

/** Adds {@code ring://} routes to Spring Cloud Gateway. */
@Configuration(proxyBeanMethods = false)
public class GatewayConfiguration {
  @Bean
  FilterChains ringwayFilterChains(
      List<GlobalFilter> globalFilters,
      List<HttpHeadersFilter> headerFilters,
      Editions editions,
      SuppliedKeys keys,
      GatewayProperties gateway,
      Budget budget,
      Connector connector,
      RegistryDiscovery registry,
      Environment environment) {
    return new FilterChains(
        globalFilters,
        headerFilters,
        editions,
        keys,
        new RoutedAttributes(registry::instanceOf),
        gateway,
        Executable.runsIn(environment)
            ? null
            : (edition, router) -> new ApplicationServer(edition, router, budget, connector));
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
  SuppliedKeys ringwaySuppliedKeys(ListableBeanFactory beans, Editions editions) {
    SuppliedKeys keys = new SuppliedKeys(beans.getBeansOfType(KeySupplier.class));
    editions.current().routers().forEach(keys::check);
    return keys;
  }

  @Bean
  FailureHandler ringwayFailureHandler(Environment environment) {
    return new FailureHandler(Executable.runsIn(environment));
  }

  @Bean
  @Primary
  @ConditionalOnExecutable
  IdentifiedErrors ringwayErrorAttributes() {
    return new IdentifiedErrors();
  }

  /** Routes that are not ring:// use the loops that are watched, and count towards the budget. */
  @Bean
  @ConditionalOnExecutable
  HttpClientCustomizer ringwayHttpClient(LoopResources loops) {
    return client ->
        client
            .runOn(loops)
            .doOnRequest(StockClientMeter::install)
            .doOnResponse(StockClientMeter::noteAnswer);
  }

  /** Gives a gateway of the warm-up's own what the real one has in this package. */
  public static void addPrivateFilterChains(
      GenericApplicationContext own, ApplicationContext real, Editions editions) {
    List<GlobalFilter> stock =
        real.getBeanProvider(GlobalFilter.class).stream().filter(Extensions::isStock).toList();
    own.registerBean(
        FilterChains.class,
        () ->
            new FilterChains(
                stock,
                List.of(),
                editions,
                new SuppliedKeys(Map.of()),
                new RoutedAttributes((pool, id) -> null),
                new GatewayProperties(),
                null));
    own.registerBean(FailureHandler.class, () -> new FailureHandler(true));
  }
}
