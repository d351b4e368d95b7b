package dev.ringway.gateway;

import dev.ringway.api.KeySupplier;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.http.TrustedProxies;
import dev.ringway.launch.ConditionalOnExecutable;
import dev.ringway.launch.Executable;
import dev.ringway.overload.Budget;
import dev.ringway.routing.Routers;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.HttpClientCustomizer;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.env.Environment;
import reactor.netty.resources.LoopResources;

/** Adds {@code ring://} routes to Spring Cloud Gateway. */
@Configuration(proxyBeanMethods = false)
@Import(RouteLookup.class)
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

  /** Routes that are not ring:// use the loops that are watched, and count towards the budget. */
  @Bean
  @ConditionalOnExecutable
  HttpClientCustomizer ringwayHttpClient(LoopResources loops) {
    return client -> client.runOn(loops).doOnRequest(StockClientMeter::install);
  }

  /** Gives a gateway of the warm-up's own what the real one has in this package. */
  public static void addPrivateFilterChains(
      GenericApplicationContext own,
      ApplicationContext real,
      Upstreams upstreams,
      Settings settings) {
    List<GlobalFilter> stock =
        real.getBeanProvider(GlobalFilter.class).stream().filter(Extensions::isStock).toList();
    own.registerBean(
        FilterChains.class,
        () ->
            new FilterChains(
                stock,
                List.of(),
                upstreams,
                new SuppliedKeys(Map.of()),
                settings,
                new GatewayProperties(),
                null));
    own.registerBean(FailureHandler.class, () -> new FailureHandler(true));
  }
}
