package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.pool.Pool;

/** Looks a pool's name up again whenever its records expire. */
final class DnsDiscovery implements AutoCloseable {
  private final Resolver resolver;
  private final Poller poller;

  private DnsDiscovery(Pool pool, DiscoverySettings.Dns settings) {
    this.resolver = new Resolver(settings);
    this.poller =
        new Poller(
            new DnsLookup(settings, pool.settings().algorithm(), resolver),
            new PoolUpdater(pool, "the DNS name " + settings.name()));
  }

  static DnsDiscovery start(Pool pool, DiscoverySettings.Dns settings) {
    DnsDiscovery discovery = new DnsDiscovery(pool, settings);
    discovery.poller.start();
    return discovery;
  }

  @Override
  public void close() {
    poller.close();
    resolver.close();
  }
}
