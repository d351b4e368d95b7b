package dev.ringway.discovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.kubernetes.Cluster;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.Store;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.TestSettings;
import io.netty.util.internal.ThreadExecutorMap;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.beans.factory.support.StaticListableBeanFactory;

/** A pool without edits, and its running discovery. */
final class DiscoveringPool implements AutoCloseable {
  private final Pool pool;
  private volatile boolean rebuiltOnALoop;
  private final Ledger ledger;
  private final Discovery discovery;

  /** Settings are name=value, under the pool's {@code discovery}. DNS needs no cluster. */
  DiscoveringPool(Cluster cluster, String... settings) {
    String[] lines =
        Stream.of(settings)
            .map(setting -> "ringway.pools.users.discovery." + setting)
            .toArray(String[]::new);
    Pools pools = new Pools(TestSettings.of(lines).pools(), new OffLoopClock());
    pool = pools.get("users");
    ledger = new Ledger(new NoEdits(), pools, Clock.systemUTC());
    ledger.start();
    var beans =
        new StaticListableBeanFactory(cluster == null ? Map.of() : Map.of("cluster", cluster));
    discovery =
        new Discovery(
            pools,
            beans.getBeanProvider(Cluster.class),
            beans.getBeanProvider(RegistryDiscovery.class));
  }

  boolean isLoaded() {
    return pool.isLoaded();
  }

  String failure() {
    return pool.discoveryFailure();
  }

  Snapshot snapshot() {
    return pool.snapshot();
  }

  List<String> ids() {
    return snapshot().backends().stream().map(Backend::id).toList();
  }

  void awaitIds(String... ids) {
    Eventually.holds("the pool is loaded", this::isLoaded);
    Eventually.passes(() -> assertThat(ids()).containsExactly(ids));
  }

  @Override
  public void close() {
    discovery.close();
    ledger.close();
    assertThat(rebuiltOnALoop).as("rebuilt on an event loop").isFalse();
  }

  /** A pool reads its clock whenever it rebuilds, which shows on what thread it does. */
  private final class OffLoopClock extends Clock {
    @Override
    public Instant instant() {
      if (ThreadExecutorMap.currentExecutor() != null) {
        rebuiltOnALoop = true;
      }
      return Instant.now();
    }

    @Override
    public ZoneId getZone() {
      return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
      throw new UnsupportedOperationException();
    }
  }

  private static final class NoEdits implements Store {
    @Override
    public Store beside(String name) {
      return this;
    }

    @Override
    public Version read() {
      return new Version(null, null);
    }

    @Override
    public boolean compareAndSet(Version expected, String text) {
      throw new AssertionError("Discovery wrote " + text);
    }

    @Override
    public String describe() {
      return "no store";
    }
  }
}
