package dev.ringway.autoconfigure;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.config.Settings;
import dev.ringway.edition.EditionBuilder;
import dev.ringway.edition.Editions;
import dev.ringway.edition.GlobalCors;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Capacity;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Store;
import dev.ringway.routing.Affinity;
import dev.ringway.upstream.Connector;
import java.time.Clock;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.http.client.ReactorResourceFactory;
import reactor.core.publisher.Flux;
import reactor.netty.http.HttpResources;

/** Makes the pools and the ways to their backends, which know nothing of Spring. */
@Configuration(proxyBeanMethods = false)
class PoolConfiguration {
  private static final String CLOCK = "ringwayClock";

  /** Only by name, so that neither Ringway nor an application takes the other's clock. */
  @Bean(name = CLOCK, defaultCandidate = false)
  @ConditionalOnMissingBean(name = CLOCK)
  Clock clock() {
    return Clock.systemUTC();
  }

  @Bean
  Pools ringwayPools(Settings settings, @Qualifier(CLOCK) Clock clock) {
    return new Pools(settings.pools(), clock);
  }

  @Bean(initMethod = "start")
  Ledger ringwayLedger(Store store, Pools pools, @Qualifier(CLOCK) Clock clock) {
    return new Ledger(store, pools, clock);
  }

  @Bean(initMethod = "announce")
  Budget ringwayBudget(Settings settings, ServerProperties server) {
    return new Budget(settings.limits(), Capacity.ofThisProcess(), Ssl.isEnabled(server.getSsl()));
  }

  @Bean
  AccessLog ringwayAccessLog(Settings settings) {
    return new AccessLog(settings.accessLog());
  }

  /** Backends' connections share the event loops of their clients' connections. */
  @Bean
  Connector ringwayConnector(
      SslBundles bundles, ObjectProvider<ReactorResourceFactory> reactor, Budget budget) {
    ReactorResourceFactory resources = reactor.getIfUnique();
    return new Connector(
        bundles, resources == null ? HttpResources.get() : resources.getLoopResources(), budget);
  }

  @Bean
  EditionBuilder ringwayEditionBuilder(
      Connector connector,
      ObjectProvider<Affinity.Factory> affinities,
      AccessLog accessLog,
      @Qualifier(CLOCK) Clock clock,
      ObjectProvider<RouteLocator> routes) {
    return new EditionBuilder(
        connector,
        affinities::getObject,
        accessLog,
        clock,
        Flux.defer(() -> routes.getObject().getRoutes()));
  }

  @Bean
  Editions ringwayEditions(
      EditionBuilder builder, Settings settings, Pools pools, Environment environment) {
    return builder.first(settings, GlobalCors.in(environment), pools);
  }
}
