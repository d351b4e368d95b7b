package dev.ringway.autoconfigure;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.http.TrustedProxies;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Capacity;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Store;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import dev.ringway.upstream.Upstreams;
import java.time.Clock;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.client.ReactorResourceFactory;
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

  @Bean
  TrustedProxies ringwayTrustedProxies(Settings settings) {
    return StartupException.naming(
        "ringway.trusted-proxies", () -> new TrustedProxies(settings.trustedProxies()));
  }

  @Bean(initMethod = "announce")
  Budget ringwayBudget(Settings settings, ServerProperties server) {
    return new Budget(settings.limits(), Capacity.ofThisProcess(), Ssl.isEnabled(server.getSsl()));
  }

  @Bean
  AccessLog ringwayAccessLog(Settings settings) {
    return new AccessLog(settings.accessLog());
  }

  @Bean
  Routers ringwayRouters(
      Pools pools,
      Settings settings,
      TrustedProxies proxies,
      ObjectProvider<Affinity.Factory> affinities,
      AccessLog accessLog,
      @Qualifier(CLOCK) Clock clock) {
    return new Routers(
        pools,
        pool -> {
          AffinitySettings wanted = pool.settings().affinity();
          Affinity affinity = wanted == null ? null : affinities.getObject().create(pool, wanted);
          return new Router(pool, settings, proxies, affinity, accessLog, clock);
        });
  }

  /** Backends' connections share the event loops of their clients' connections. */
  @Bean
  Upstreams ringwayUpstreams(
      Routers routers,
      Settings settings,
      SslBundles bundles,
      ObjectProvider<ReactorResourceFactory> reactor,
      Budget budget) {
    ReactorResourceFactory resources = reactor.getIfUnique();
    return new Upstreams(
        routers,
        settings,
        bundles,
        resources == null ? HttpResources.get() : resources.getLoopResources(),
        budget);
  }
}
