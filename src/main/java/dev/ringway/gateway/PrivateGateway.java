package dev.ringway.gateway;

import dev.ringway.config.Settings;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import java.util.Map;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.web.server.WebHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;
import reactor.core.publisher.Flux;

/** A gateway lane for the warm-up. None of the application's own filters sees its requests. */
public final class PrivateGateway {
  private PrivateGateway() {}

  public static HttpHandler over(
      List<Route> routes, Upstreams upstreams, Settings settings, ApplicationContext real) {
    List<GlobalFilter> stock =
        real.getBeanProvider(GlobalFilter.class).stream().filter(Extensions::isStock).toList();
    GenericApplicationContext own = new GenericApplicationContext();
    own.registerBean(
        RouteMatcher.class,
        () ->
            new RouteMatcher(
                new FilterChains(
                    stock,
                    List.of(),
                    upstreams,
                    new SuppliedKeys(Map.of()),
                    settings,
                    new GatewayProperties(),
                    null),
                () -> Flux.fromIterable(routes),
                new GlobalCorsProperties(),
                own.getEnvironment(),
                settings));
    own.registerBean(
        WebHttpHandlerBuilder.WEB_HANDLER_BEAN_NAME,
        WebHandler.class,
        () -> new TrafficDispatcher(own, settings.limits().bufferedBody().toBytes()));
    own.registerBean(FailureHandler.class, () -> new FailureHandler(true));
    own.refresh();
    return WebHttpHandlerBuilder.applicationContext(own).build();
  }
}
