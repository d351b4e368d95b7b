package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.placement.Algorithm;

/** Looks a pool's name up again whenever its records expire. */
final class DnsDiscovery implements AutoCloseable {
  private final Resolver resolver;
  private final Poller poller;

  private DnsDiscovery(DiscoverySettings.Dns settings, Algorithm algorithm, PoolUpdater updater) {
    this.resolver = new Resolver(settings);
    this.poller = new Poller(new DnsLookup(settings, algorithm, resolver), updater);
  }

  static DnsDiscovery start(
      DiscoverySettings.Dns settings, Algorithm algorithm, PoolUpdater updater) {
    DnsDiscovery discovery = new DnsDiscovery(settings, algorithm, updater);
    discovery.poller.start();
    return discovery;
  }

  @Override
  public void close() {
    poller.close();
    resolver.close();
  }
}
