package dev.ringway;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StartupException;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Capacity;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Store;
import dev.ringway.routing.AccessLog;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import dev.ringway.routing.TrustedProxies;
import java.time.Clock;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.client.ReactorResourceFactory;
import reactor.netty.resources.LoopResources;

/** Makes the parts that know nothing of Spring. */
@Configuration(proxyBeanMethods = false)
class Wiring {
  @Bean
  Clock clock() {
    return Clock.systemUTC();
  }

  @Bean
  Pools pools(Settings settings, Clock clock) {
    return new Pools(settings.pools(), clock);
  }

  @Bean(initMethod = "start")
  Ledger ledger(Store store, Pools pools, Clock clock) {
    return new Ledger(store, pools, clock);
  }

  @Bean
  TrustedProxies trustedProxies(Settings settings) {
    return StartupException.naming(
        "ringway.trusted-proxies", () -> new TrustedProxies(settings.trustedProxies()));
  }

  @Bean(initMethod = "announce")
  Budget budget(Settings settings, ServerProperties server) {
    return new Budget(settings.limits(), Capacity.ofThisProcess(), Ssl.isEnabled(server.getSsl()));
  }

  @Bean
  AccessLog accessLog(Settings settings) {
    return new AccessLog(settings.accessLog());
  }

  @Bean
  Routers routers(
      Pools pools,
      Settings settings,
      TrustedProxies proxies,
      ObjectProvider<Affinity.Factory> affinities,
      AccessLog accessLog,
      Clock clock) {
    return new Routers(
        pools,
        pool -> {
          AffinitySettings wanted = pool.settings().affinity();
          Affinity affinity = wanted == null ? null : affinities.getObject().create(pool, wanted);
          return new Router(pool, settings, proxies, affinity, accessLog, clock);
        });
  }

  @Bean(destroyMethod = "dispose")
  LoopResources eventLoops(Settings settings) {
    return new EventLoops(settings.ioUring() == Settings.Use.AUTO);
  }

  @Bean
  ReactorResourceFactory reactorResources(LoopResources eventLoops) {
    ReactorResourceFactory factory = new ReactorResourceFactory();
    factory.setUseGlobalResources(false);
    factory.setLoopResources(eventLoops);
    return factory;
  }
}
