package dev.ringway.discovery;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Discovered;
import dev.ringway.text.Text;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.BinaryOperator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.client.ServiceInstance;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Turns the instances of a registered service into backends. It blocks, and is for one thread. */
final class RegistryLookup implements Poller.Lookup {
  static final Duration TIMEOUT = Duration.ofSeconds(10);

  private static final Logger log = LoggerFactory.getLogger(RegistryLookup.class);

  private final Supplier<Flux<ServiceInstance>> client;
  private final DiscoverySettings.Registry settings;
  private volatile Map<String, ServiceInstance> instancesById = Map.of();
  private Set<String> lastFaults = Set.of();

  RegistryLookup(Supplier<Flux<ServiceInstance>> client, DiscoverySettings.Registry settings) {
    this.client = client;
    this.settings = settings;
  }

  @Override
  public Poller.Result run() throws LookupException, InterruptedException {
    Map<String, Discovered> byId = new TreeMap<>();
    Map<String, ServiceInstance> found = new HashMap<>();
    Set<String> faults = new TreeSet<>();
    for (ServiceInstance instance : instances()) {
      try {
        BackendSpec backend = backendOf(instance);
        found.putIfAbsent(backend.id(), instance);
        // Of two with one id, every replica must take the same.
        byId.merge(
            backend.id(),
            new Discovered(backend, true),
            BinaryOperator.minBy(Comparator.comparing(Discovered::toString)));
      } catch (IllegalArgumentException unusable) {
        faults.add(String.valueOf(unusable.getMessage()));
      }
    }
    if (!faults.isEmpty() && !faults.equals(lastFaults)) {
      log.warn(
          "Some instances of {} are left out: {}", settings.service(), faults.iterator().next());
    }
    lastFaults = faults;
    if (byId.isEmpty()) {
      // Several registries' clients report a failure as an empty list.
      throw new LookupException("it has no instances");
    }
    instancesById = found;
    return new Poller.Result(byId.values(), settings.interval());
  }

  /** For any thread. */
  @Nullable ServiceInstance instanceOf(String id) {
    return instancesById.get(id);
  }

  private List<ServiceInstance> instances() throws LookupException, InterruptedException {
    try {
      return Flux.defer(client)
          .subscribeOn(Schedulers.boundedElastic())
          .collectList()
          .timeout(
              TIMEOUT,
              Mono.error(new TimeoutException("no answer in " + TIMEOUT.toSeconds() + " s")))
          .toFuture()
          .get();
    } catch (ExecutionException e) {
      throw new LookupException(Text.rootCause(e));
    }
  }

  private BackendSpec backendOf(ServiceInstance instance) {
    String host = String.valueOf(instance.getHost());
    String url =
        requireNonNullElse(settings.scheme(), instance.isSecure() ? "https" : "http")
            + "://"
            + (host.matches("[^\\[].*:.*|::.*") ? "[" + host + "]" : host)
            + ":"
            + instance.getPort();
    String id =
        settings.id() == DiscoverySettings.InstanceId.INSTANCE ? instance.getInstanceId() : null;
    Map<String, String> metadata = instance.getMetadata();
    String weight = metadata == null ? null : metadata.get("weight");
    return BackendSpec.of(
        new PoolSettings.Entry(id, url, weight, null, null), BackendSpec.Source.DISCOVERY);
  }
}
