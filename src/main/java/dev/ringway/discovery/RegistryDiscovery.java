package dev.ringway.discovery;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.client.discovery.ReactiveDiscoveryClient;
import org.springframework.context.SmartLifecycle;

/**
 * Follows the application's service registry. It starts after the server does, because a registry's
 * client that is used earlier registers the application before its port is known.
 */
final class RegistryDiscovery implements SmartLifecycle {
  private final ObjectProvider<ReactiveDiscoveryClient> clients;
  private final Map<PoolUpdater, Poller.Lookup> lookups = new HashMap<>();
  private final Map<PoolUpdater, Poller> pollers = new HashMap<>();
  private boolean running;

  RegistryDiscovery(Pools pools, ObjectProvider<ReactiveDiscoveryClient> clients) {
    this.clients = clients;
    for (Pool pool : pools.all()) {
      DiscoverySettings discovery = pool.settings().discovery();
      if (discovery != null && discovery.registry() != null) {
        clientFor(pool.name());
      }
    }
  }

  private ReactiveDiscoveryClient clientFor(String pool) {
    ReactiveDiscoveryClient client = clients.getIfUnique();
    if (client == null) {
      throw new StartupException(
          "ringway.pools."
              + pool
              + ".discovery.registry needs a ReactiveDiscoveryClient. Use Ringway in an application that has one,"
              + " as from org.springframework.cloud:spring-cloud-starter-netflix-eureka-client");
    }
    return client;
  }

  /** Returns what ends it. */
  synchronized Runnable follow(
      String pool, DiscoverySettings.Registry settings, PoolUpdater updater) {
    lookups.put(updater, new RegistryLookup(clientFor(pool), settings));
    if (running) {
      poll(updater);
    }
    return () -> forget(updater);
  }

  private synchronized void forget(PoolUpdater updater) {
    lookups.remove(updater);
    Poller poller = pollers.remove(updater);
    if (poller != null) {
      poller.close();
    }
  }

  private CompletableFuture<Void> poll(PoolUpdater updater) {
    Poller poller = new Poller(requireNonNull(lookups.get(updater)), updater);
    pollers.put(updater, poller);
    return poller.start();
  }

  /** Waits for the first answers, so that the application is not ready before them. */
  @Override
  public synchronized void start() {
    running = true;
    CompletableFuture.allOf(
            lookups.keySet().stream().map(this::poll).toArray(CompletableFuture<?>[]::new))
        .join();
  }

  @Override
  public synchronized void stop() {
    running = false;
    pollers.values().forEach(Poller::close);
    pollers.clear();
  }

  @Override
  public synchronized boolean isRunning() {
    return running;
  }
}
