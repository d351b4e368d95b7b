package dev.ringway.discovery;

import dev.ringway.pool.Discovered;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Source;
import java.util.Collection;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes what one source finds to its pool, and logs only what changes. For one thread. */
final class PoolUpdater {
  private static final Logger log = LoggerFactory.getLogger(PoolUpdater.class);
  private static final int NOTHING_YET = -1;

  private final Pool pool;
  private final Source from;
  private final String source;
  private int count = NOTHING_YET;
  private volatile @Nullable String failure;
  private volatile @Nullable String watchFailure;

  PoolUpdater(Pool pool, Source from, String source) {
    this.from = from;
    this.pool = pool;
    this.source = source;
  }

  boolean feeds(Pool other) {
    return pool == other && from.equals(pool.view().source());
  }

  void found(Collection<Discovered> backends) {
    pool.setDiscoveryFailure(from, watchFailure);
    pool.discover(from, backends);
    if (failure != null || count != backends.size()) {
      log.info("Pool {} found {} backends in {}", pool.name(), backends.size(), source);
    }
    count = backends.size();
    failure = null;
  }

  /** Why the source cannot be used, if it cannot. For any thread. */
  @Nullable String failure() {
    return watchFailure != null ? watchFailure : failure;
  }

  /**
   * The watch that calls this updater has failed, or with null works again. It logs that itself.
   */
  void watchFailed(@Nullable String reason) {
    watchFailure = reason;
    pool.setDiscoveryFailure(from, failure());
  }

  void failed(LookupException cause) {
    if (failure == null) {
      log.warn(
          "Pool {} cannot use {}, so it {}: {}",
          pool.name(),
          source,
          count == NOTHING_YET ? "is not ready" : "keeps the backends last found",
          cause.getMessage());
    }
    failure = cause.getMessage();
    pool.setDiscoveryFailure(from, failure());
  }
}
