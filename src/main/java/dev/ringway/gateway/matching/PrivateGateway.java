package dev.ringway.gateway.matching;

import dev.ringway.config.Settings;
import dev.ringway.gateway.GatewayConfiguration;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import org.springframework.cloud.gateway.config.GlobalCorsProperties;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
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

    GenericApplicationContext own = new GenericApplicationContext();
    GatewayConfiguration.addPrivateFilterChains(own, real, upstreams, settings);
    own.registerBean(
        RouteMatcher.class,
        () ->
            new RouteMatcher(
                own.getBean(FilteringWebHandler.class),
                () -> Flux.fromIterable(routes),
                new GlobalCorsProperties(),
                own.getEnvironment(),
                settings));
    own.registerBean(
        WebHttpHandlerBuilder.WEB_HANDLER_BEAN_NAME,
        WebHandler.class,
        () -> new TrafficDispatcher(own, settings.limits().bufferedBody().toBytes()));

    own.refresh();
    return WebHttpHandlerBuilder.applicationContext(own).build();
  }
}
