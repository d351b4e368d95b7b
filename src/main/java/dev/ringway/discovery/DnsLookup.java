package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.discovery.Poller.Result;
import dev.ringway.discovery.Resolver.Address;
import dev.ringway.discovery.Resolver.Pending;
import dev.ringway.discovery.Resolver.Service;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Slots;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.Discovered;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns a DNS name into backends. It blocks, and is for one thread. */
final class DnsLookup implements Poller.Lookup {
  private static final Logger log = LoggerFactory.getLogger(DnsLookup.class);
  private static final long LEAST_TTL = 1;
  private static final long GREATEST_TTL = 300;
  private static final long FAILED_TARGET_TTL = 5;
  private static final int QUESTIONS_AT_ONCE = 32;

  private final DiscoverySettings.Dns settings;
  private final Algorithm algorithm;
  private final Resolver resolver;
  private Map<String, Address> targets = Map.of();
  private Set<String> failedTargets = Set.of();

  DnsLookup(DiscoverySettings.Dns settings, Algorithm algorithm, Resolver resolver) {
    this.algorithm = algorithm;
    this.settings = settings;
    this.resolver = resolver;
  }

  @Override
  public Result run() throws LookupException, InterruptedException {
    return settings.port() == null ? readServices() : readAddresses(settings.port());
  }

  private Result readAddresses(int port) throws LookupException, InterruptedException {
    List<Address> addresses = resolver.addresses(settings.name()).await();
    return result(
        addresses.stream()
            .map(address -> url(address, port, null))
            .map(url -> backend(url.authority(), url, 1)),
        addresses.stream().map(Address::ttl));
  }

  private Result readServices() throws LookupException, InterruptedException {
    List<Service> records = resolver.services(settings.name()).await();
    List<Service> services = preferred(records);
    resolveTargets(services.stream().map(Service::target).distinct().toList());
    int heaviest = services.stream().mapToInt(Service::weight).max().orElse(1);
    // CoreDNS gives each of n records 100/n. Elsewhere that moves no key, and fingerprints hold it.
    boolean unweighted =
        algorithm.multipliesPointsByWeight()
            && services.stream().allMatch(service -> service.weight() == heaviest);
    Stream.Builder<Discovered> backends = Stream.builder();
    for (Service service : services) {
      Address address = targets.get(service.target());
      if (address != null) {
        String id = service.target() + ":" + service.port();
        BackendUrl url = url(address, service.port(), service.target());
        backends.add(backend(id, url, unweighted ? 1 : weight(service, heaviest)));
      }
    }
    return result(
        backends.build(),
        Stream.of(
                records.stream().map(Service::ttl),
                targets.values().stream().map(Address::ttl),
                failedTargets.stream().map(target -> FAILED_TARGET_TTL))
            .flatMap(ttls -> ttls));
  }

  private static List<Service> preferred(List<Service> records) {
    List<Service> offered =
        records.stream().filter(record -> !record.target().isEmpty() && record.port() > 0).toList();
    int first = offered.stream().mapToInt(Service::priority).min().orElse(0);
    return offered.stream().filter(record -> record.priority() == first).toList();
  }

  /** A target that fails keeps its last address, so that it holds up none of the others. */
  private void resolveTargets(List<String> names) throws LookupException, InterruptedException {
    Map<String, Address> resolved = new HashMap<>(targets);
    resolved.keySet().retainAll(Set.copyOf(names));
    Map<String, LookupException> failures = new TreeMap<>();
    for (int from = 0; from < names.size(); from += QUESTIONS_AT_ONCE) {
      List<String> batch = names.subList(from, Math.min(names.size(), from + QUESTIONS_AT_ONCE));
      List<Pending<Address>> answers = batch.stream().map(resolver::addresses).toList();
      for (int i = 0; i < batch.size(); i++) {
        try {
          // The least, since servers shuffle their answers.
          resolved.put(
              batch.get(i),
              Collections.min(answers.get(i).await(), Comparator.comparing(Address::ip)));
        } catch (LookupException failure) {
          failures.put(batch.get(i), failure);
        }
      }
    }
    if (resolved.isEmpty() && !failures.isEmpty()) {
      throw failures.values().iterator().next();
    }
    failures.forEach(
        (name, failure) -> {
          if (!failedTargets.contains(name)) {
            log.warn("A target of {} failed: {}", settings.name(), failure.getMessage());
          }
        });
    targets = resolved;
    failedTargets = Set.copyOf(failures.keySet());
  }

  /** SRV weights run from 0 to 65,535, and a backend's from 1 to 10,000. */
  private static int weight(Service service, int heaviest) {
    int scale = Math.max(heaviest, BackendSpec.MAX_WEIGHT);
    return Math.max(1, service.weight() * BackendSpec.MAX_WEIGHT / scale);
  }

  private BackendUrl url(Address address, int port, @Nullable String name) {
    return new BackendUrl(settings.scheme().equals("https"), address.ip(), port, name);
  }

  private static Discovered backend(String id, BackendUrl url, int weight) {
    return new Discovered(
        new BackendSpec(
            id, url, weight, BackendSpec.State.ACTIVE, Slots.NONE, BackendSpec.Source.DISCOVERY),
        true);
  }

  private static Result result(Stream<Discovered> backends, Stream<Long> ttls) {
    Map<String, Discovered> byId = new TreeMap<>();
    backends.forEach(
        backend ->
            byId.merge(
                backend.spec().id(),
                backend,
                (one, other) -> one.spec().weight() >= other.spec().weight() ? one : other));
    long ttl = Math.max(LEAST_TTL, ttls.reduce(GREATEST_TTL, Math::min));
    return new Result(List.copyOf(byId.values()), Duration.ofSeconds(ttl));
  }
}
