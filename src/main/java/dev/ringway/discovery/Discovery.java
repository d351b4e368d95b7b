package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.kubernetes.Cluster;
import dev.ringway.kubernetes.Follower;
import dev.ringway.kubernetes.Query;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import io.fabric8.kubernetes.api.model.discovery.v1.EndpointSlice;
import java.util.ArrayList;
import java.util.List;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;

/** Runs the discovery of each pool that has one. */
@ConditionalOnMissingBean(DryRun.class)
final class Discovery implements AutoCloseable {
  private static final String SERVICE_LABEL = "kubernetes.io/service-name";

  private final List<Runnable> stops = new ArrayList<>();

  Discovery(Pools pools, ObjectProvider<Cluster> cluster) {
    for (Pool pool : pools.all()) {
      DiscoverySettings settings = pool.settings().discovery();
      if (settings != null && settings.kubernetes() != null) {
        stops.add(followService(pool, settings.kubernetes(), cluster.getObject())::close);
      } else if (settings != null && settings.dns() != null) {
        stops.add(DnsDiscovery.start(pool, settings.dns())::close);
      }
    }
  }

  private static Follower<EndpointSlice> followService(
      Pool pool, DiscoverySettings.Kubernetes settings, Cluster cluster) {
    String namespace = cluster.namespaceOr(settings.namespace());
    String what = "the Service " + namespace + "/" + settings.service();
    PoolUpdater updater = new PoolUpdater(pool, what);
    EndpointSliceReader reader = new EndpointSliceReader(settings);
    return Follower.start(
        what,
        cluster,
        new Query<>(EndpointSlice.class, namespace, SERVICE_LABEL, settings.service()),
        slices -> {
          try {
            updater.found(reader.backends(slices));
          } catch (LookupException unusable) {
            updater.failed(unusable);
          }
        });
  }

  @Override
  public void close() {
    stops.forEach(Runnable::run);
  }
}
