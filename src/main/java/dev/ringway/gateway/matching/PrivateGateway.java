package dev.ringway.gateway.matching;

import dev.ringway.config.Settings;
import dev.ringway.edition.Editions;
import dev.ringway.gateway.GatewayConfiguration;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.context.ApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.web.server.WebHandler;
import org.springframework.web.server.adapter.WebHttpHandlerBuilder;

/** A gateway lane for the warm-up. None of the application's own filters sees its requests. */
public final class PrivateGateway {
  private PrivateGateway() {}

  public static HttpHandler over(Editions editions, ApplicationContext real) {
    Settings settings = editions.current().settings();

    GenericApplicationContext own = new GenericApplicationContext();
    GatewayConfiguration.addPrivateFilterChains(own, real, editions);
    own.registerBean(
        RouteMatcher.class,
        () -> new RouteMatcher(own.getBean(FilteringWebHandler.class), own.getEnvironment()));
    own.registerBean(
        WebHttpHandlerBuilder.WEB_HANDLER_BEAN_NAME,
        WebHandler.class,
        () -> new TrafficDispatcher(own, settings.limits().bufferedBody().toBytes()));

    own.refresh();
    return WebHttpHandlerBuilder.applicationContext(own).build();
  }
}
