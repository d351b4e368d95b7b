package dev.ringway.discovery;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.discovery.ReactiveDiscoveryClient;
import org.springframework.cloud.client.loadbalancer.reactive.ReactiveLoadBalancer;
import org.springframework.context.SmartLifecycle;
import org.springframework.util.ClassUtils;
import reactor.core.publisher.Flux;

/**
 * Follows the application's service registry. It starts after the server does, because a registry's
 * client that is used earlier registers the application before its port is known.
 */
public final class RegistryDiscovery implements SmartLifecycle {
  private static final String BALANCERS_SOURCE =
      "org.springframework.cloud.loadbalancer.core.ServiceInstanceListSupplier";

  private final ObjectProvider<ReactiveDiscoveryClient> clients;
  private final ObjectProvider<ReactiveLoadBalancer.Factory<ServiceInstance>> balancers;
  private final Map<PoolUpdater, RegistryLookup> lookups = new ConcurrentHashMap<>();
  private final Map<PoolUpdater, Poller> pollers = new HashMap<>();
  private boolean running;

  RegistryDiscovery(
      Pools pools,
      ObjectProvider<ReactiveDiscoveryClient> clients,
      ObjectProvider<ReactiveLoadBalancer.Factory<ServiceInstance>> balancers) {
    this.balancers = balancers;
    this.clients = clients;
    for (Pool pool : pools.all()) {
      DiscoverySettings discovery = pool.settings().discovery();
      if (discovery != null && discovery.registry() != null) {
        instancesOf(pool.name(), discovery.registry().service());
      }
    }
  }

  private Supplier<Flux<ServiceInstance>> instancesOf(String pool, String service) {
    ReactiveDiscoveryClient client = clients.getIfUnique();
    ReactiveLoadBalancer.Factory<ServiceInstance> balancer = balancers.getIfUnique();
    if (client == null && balancer == null) {
      throw new StartupException(
          "ringway.pools."
              + pool
              + ".discovery.registry needs a ReactiveDiscoveryClient. Use Ringway in an application that has one,"
              + " as from org.springframework.cloud:spring-cloud-starter-netflix-eureka-client");
    }
    // The client first, since the load balancer's list is cached, and is made in a context of its
    // own.
    return () ->
        (client == null ? Flux.<ServiceInstance>empty() : client.getInstances(service))
            .switchIfEmpty(
                balancer == null ? Flux.empty() : Flux.defer(() -> listedBy(balancer, service)));
  }

  /** An application may give its load balancer instances that no registry has. */
  private static Flux<ServiceInstance> listedBy(
      ReactiveLoadBalancer.Factory<ServiceInstance> balancer, String service) {
    Object source =
        balancer.getInstance(service, ClassUtils.resolveClassName(BALANCERS_SOURCE, null));
    return source instanceof Supplier<?> lists && lists.get() instanceof Flux<?> updates
        ? updates.next().flatMapIterable(list -> (List<?>) list).cast(ServiceInstance.class)
        : Flux.empty();
  }

  /** The registry's own object for a backend, with its metadata. */
  public @Nullable ServiceInstance instanceOf(Pool pool, String id) {
    for (Map.Entry<PoolUpdater, RegistryLookup> each : lookups.entrySet()) {
      if (each.getKey().feeds(pool)) {
        return each.getValue().instanceOf(id);
      }
    }
    return null;
  }

  /** Returns what ends it. */
  synchronized Runnable follow(
      String pool, DiscoverySettings.Registry settings, PoolUpdater updater) {
    lookups.put(updater, new RegistryLookup(instancesOf(pool, settings.service()), settings));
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
