package dev.ringway.gateway.check;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.launch.ConditionalOnExecutable;
import dev.ringway.relay.Destination;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.cloud.autoconfigure.RefreshAutoConfiguration.RefreshProperties;
import org.springframework.cloud.context.scope.refresh.RefreshScope;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** Has routes checked at start-up, and at a refresh. */
@Configuration(proxyBeanMethods = false)
public class CheckConfiguration {
  @Bean
  @ConditionalOnExecutable
  RouteCheck ringwayRouteCheck(
      ApplicationContext context, Upstreams upstreams, Settings settings, Warnings warnings) {
    return new RouteCheck(context, upstreams, settings, warnings);
  }

  @Bean
  @ConditionalOnExecutable
  @ConditionalOnProperty(name = "spring.cloud.refresh.enabled", matchIfMissing = true)
  AtomicRefresh ringwayRefresh(
      ConfigurableApplicationContext context, RefreshScope scope, RefreshProperties properties) {
    return new AtomicRefresh(context, scope, properties);
  }

  /** An application's other routes are its own affair, and may not be known yet. */
  @Bean
  @ConditionalOnExecutable(false)
  SmartInitializingSingleton ringwayPoolRouteCheck(
      GatewayProperties gateway, Upstreams upstreams, Environment environment, Warnings warnings) {
    return () -> {
      List<RouteDefinition> routes =
          RouteDefinitionCheck.withIds(gateway).stream()
              .filter(
                  route ->
                      route.isEnabled()
                          && route.getUri() != null
                          && Destination.poolIn(route.getUri()) != null)
              .toList();
      for (RouteDefinition route : routes) {
        try {
          Destination.of(
              upstreams,
              String.valueOf(route.getId()),
              requireNonNull(route.getUri()),
              route.getMetadata());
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
