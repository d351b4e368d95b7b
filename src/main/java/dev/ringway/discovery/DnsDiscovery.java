package dev.ringway.discovery;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.pool.Pool;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Looks a pool's name up again whenever its records expire, away from any event loop. */
final class DnsDiscovery implements AutoCloseable {
  private static final Duration RETRY = Duration.ofSeconds(1);

  private final Resolver resolver;
  private final DnsLookup lookup;
  private final Feed feed;
  private final ScheduledExecutorService thread =
      new ScheduledThreadPoolExecutor(
          1, new DefaultThreadFactory("ringway-dns", true), new ThreadPoolExecutor.DiscardPolicy());

  private DnsDiscovery(Pool pool, DiscoverySettings.Dns settings) {
    this.resolver = new Resolver(settings);
    this.lookup = new DnsLookup(settings, pool.settings().algorithm(), resolver);
    this.feed = new Feed(pool, "the DNS name " + settings.name());
  }

  static DnsDiscovery start(Pool pool, DiscoverySettings.Dns settings) {
    DnsDiscovery discovery = new DnsDiscovery(pool, settings);
    discovery.thread.execute(discovery::refresh);
    return discovery;
  }

  private void refresh() {
    Duration wait = RETRY;
    try {
      DnsLookup.Result result = lookup.run();
      feed.found(result.backends());
      wait = result.validFor();
    } catch (LookupException failure) {
      feed.failed(failure);
    } catch (RuntimeException unusable) {
      feed.failed(new LookupException(unusable.toString()));
    } catch (InterruptedException closed) {
      Thread.currentThread().interrupt();
    }
    thread.schedule(this::refresh, wait.toMillis(), TimeUnit.MILLISECONDS);
  }

  @Override
  public void close() {
    thread.shutdownNow();
    resolver.close();
  }
}
