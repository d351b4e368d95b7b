package dev.ringway.admin;

import dev.ringway.http.Targets;
import dev.ringway.launch.ConditionalOnExecutable;
import org.springframework.boot.actuate.autoconfigure.web.ManagementContextConfiguration;
import org.springframework.boot.actuate.autoconfigure.web.ManagementContextType;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.Environment;

/**
 * The beans of the admin port's own context. Its filter exists nowhere else, so the traffic port
 * cannot reach it.
 */
@ManagementContextConfiguration(value = ManagementContextType.CHILD, proxyBeanMethods = false)
@ConditionalOnBean(AdminApi.class)
class AdminPort {
  @Bean
  AdminFilter ringwayAdminFilter(AdminApi api, AccessControl guard, Environment environment) {
    return new AdminFilter(api, guard, environment);
  }

  /** Takes keys as typed in a URL, braces included, and never believes a forwarded address. */
  @Bean
  @ConditionalOnExecutable
  WebServerFactoryCustomizer<NettyReactiveWebServerFactory> lenientTargets() {
    return factory ->
        factory.addServerCustomizers(
            server ->
                server.forwarded(
                    (connection, request) -> {
                      request.setUri(Targets.escape(request.uri()));
                      return connection;
                    }));
  }
}
