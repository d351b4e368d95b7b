package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.client.discovery.ReactiveDiscoveryClient;
import org.springframework.context.SmartLifecycle;

/**
 * Follows the application's service registry. It starts after the server does, because a registry's
 * client that is used earlier registers the application before its port is known.
 */
final class RegistryDiscovery implements SmartLifecycle {
  private final List<Supplier<Poller>> sources = new ArrayList<>();
  private volatile List<Poller> pollers = List.of();

  RegistryDiscovery(Pools pools, ObjectProvider<ReactiveDiscoveryClient> clients) {
    for (Pool pool : pools.all()) {
      DiscoverySettings discovery = pool.settings().discovery();
      DiscoverySettings.Registry settings = discovery == null ? null : discovery.registry();
      if (discovery != null && settings != null) {
        ReactiveDiscoveryClient client = clients.getIfUnique();
        if (client == null) {
          throw new StartupException(
              "ringway.pools."
                  + pool.name()
                  + ".discovery.registry needs a ReactiveDiscoveryClient. Use Ringway in an application that has one,"
                  + " as from org.springframework.cloud:spring-cloud-starter-netflix-eureka-client");
        }
        sources.add(
            () ->
                new Poller(
                    new RegistryLookup(client, settings),
                    new PoolUpdater(pool, discovery.describe())));
      }
    }
  }

  /** Waits for the first answers, so that the application is not ready before them. */
  @Override
  public void start() {
    pollers = sources.stream().map(Supplier::get).toList();
    CompletableFuture.allOf(
            pollers.stream().map(Poller::start).toArray(CompletableFuture<?>[]::new))
        .join();
  }

  @Override
  public void stop() {
    pollers.forEach(Poller::close);
    pollers = List.of();
  }

  @Override
  public boolean isRunning() {
    return !pollers.isEmpty();
  }
}
