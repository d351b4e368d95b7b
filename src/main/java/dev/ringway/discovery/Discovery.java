package dev.ringway.discovery;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.kubernetes.Cluster;
import dev.ringway.kubernetes.Follower;
import dev.ringway.kubernetes.Query;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Pool;
import dev.ringway.pool.PoolView;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Source;
import dev.ringway.upstream.Upstream;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointSlice;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.core.annotation.Order;

/** Runs the discovery of each pool that has one. */
@ConditionalOnMissingBean(DryRun.class)
@Order(0) // Backends must be found before they can be checked.
final class Discovery implements EditionListener, AutoCloseable {
  private static final String SERVICE_LABEL = "kubernetes.io/service-name";
  private static final Duration LONGEST_FIRST_ANSWER = Duration.ofSeconds(10);
  private static final Duration POLL = Duration.ofMillis(5);

  private final ObjectProvider<Cluster> cluster;
  private final ObjectProvider<RegistryDiscovery> registry;
  private final Map<Search, Running> searches = new HashMap<>();

  private record Search(Pool pool, Source source) {}

  private record Running(PoolUpdater updater, Runnable stop) {}

  Discovery(
      Pools pools, ObjectProvider<Cluster> cluster, ObjectProvider<RegistryDiscovery> registry) {
    this.cluster = cluster;
    this.registry = registry;
    pools.all().forEach(pool -> begin(pool.view()));
  }

  /** Returns null if the view has no source, or one that is being followed. */
  private synchronized @Nullable Running begin(PoolView view) {
    Source source = view.source();
    if (source == null || searches.containsKey(new Search(view.pool(), source))) {
      return null;
    }
    Running running = start(view.pool(), source);
    searches.put(new Search(view.pool(), source), running);
    return running;
  }

  private Running start(Pool pool, Source source) {
    DiscoverySettings settings = source.settings();
    if (settings.kubernetes() != null) {
      return followService(pool, source, settings.kubernetes(), cluster.getObject());
    }
    PoolUpdater updater = new PoolUpdater(pool, source, settings.describe());
    return new Running(
        updater,
        settings.dns() != null
            ? DnsDiscovery.start(settings.dns(), source.algorithm(), updater)::close
            : registry
                .getObject()
                .follow(pool.name(), requireNonNull(settings.registry()), updater));
  }

  private static Running followService(
      Pool pool, Source source, DiscoverySettings.Kubernetes settings, Cluster cluster) {
    String namespace = cluster.namespaceOr(settings.namespace());
    String what = "the Service " + namespace + "/" + settings.service();
    PoolUpdater updater = new PoolUpdater(pool, source, what);
    EndpointSliceReader reader = new EndpointSliceReader(settings);
    Follower<EndpointSlice> follower =
        Follower.start(
            what,
            cluster,
            new Query<>(EndpointSlice.class, namespace, SERVICE_LABEL, settings.service()),
            slices -> {
              try {
                updater.found(reader.backends(slices));
              } catch (LookupException unusable) {
                updater.failed(unusable);
              }
            },
            updater::watchFailed);
    return new Running(updater, follower::close);
  }

  /**
   * A new replica would not become ready before its sources have answered, so neither does a
   * reload.
   */
  @Override
  public void prepare(Edition next) {
    Map<PoolView, Running> begun = new LinkedHashMap<>();
    next.views().forEach(view -> begun.computeIfAbsent(view, this::begin));
    long deadline = System.nanoTime() + LONGEST_FIRST_ANSWER.toNanos();
    begun.forEach(
        (view, running) -> {
          // An lb:// route may name a service without instances, which a registry does not tell
          // from a failure.
          DiscoverySettings.Registry service = requireNonNull(view.source()).settings().registry();
          boolean mayFail =
              service != null && service.service().equalsIgnoreCase(view.pool().name());
          while (!view.pool().hasDiscovered(view)
              && !(mayFail
                  && (running.updater().failure() != null || System.nanoTime() - deadline > 0))) {
            if (System.nanoTime() - deadline > 0) {
              throw new StartupException(
                  "ringway.pools."
                      + view.pool().name()
                      + ".discovery: cannot use "
                      + requireNonNull(view.source()).settings().describe()
                      + ": "
                      + requireNonNullElse(
                          running.updater().failure(),
                          "it has not answered in " + LONGEST_FIRST_ANSWER.toSeconds() + " s"));
            }
            LockSupport.parkNanos(POLL.toNanos());
          }
        });
  }

  @Override
  public synchronized void follow(List<Upstream> serving) {
    Set<Pool> served =
        serving.stream().map(upstream -> upstream.router().pool()).collect(Collectors.toSet());
    for (Search search : List.copyOf(searches.keySet())) {
      if (!served.contains(search.pool())
          || !search.source().equals(search.pool().view().source())) {
        requireNonNull(searches.remove(search)).stop().run();
      }
    }
  }

  @Override
  public void close() {
    follow(List.of());
  }
}
