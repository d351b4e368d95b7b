package dev.ringway.discovery;

import dev.ringway.pool.Discovered;
import dev.ringway.pool.Pool;
import java.util.Collection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes what one source finds to its pool, and logs only what changes. For one thread. */
final class PoolUpdater {
  private static final Logger log = LoggerFactory.getLogger(PoolUpdater.class);
  private static final int NOTHING_YET = -1;

  private final Pool pool;
  private final String source;
  private int count = NOTHING_YET;
  private boolean failing;

  PoolUpdater(Pool pool, String source) {
    this.pool = pool;
    this.source = source;
  }

  void found(Collection<Discovered> backends) {
    pool.discover(backends);
    if (failing || count != backends.size()) {
      log.info("Pool {} found {} backends in {}", pool.name(), backends.size(), source);
    }
    count = backends.size();
    failing = false;
  }

  void failed(LookupException failure) {
    if (!failing) {
      log.warn(
          "Pool {} cannot use {}, so it {}: {}",
          pool.name(),
          source,
          count == NOTHING_YET ? "is not ready" : "keeps the backends last found",
          failure.getMessage());
    }
    failing = true;
  }
}
