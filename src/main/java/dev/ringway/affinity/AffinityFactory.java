package dev.ringway.affinity;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Pool;
import dev.ringway.redis.RedisAccess;
import dev.ringway.routing.Affinity;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.SmartLifecycle;

/** Gives each pool that asks for it the affinity that suits the store. */
final class AffinityFactory implements Affinity.Factory, SmartLifecycle, DisposableBean {
  /** Stops after the servers have finished their requests, and before the Redis client. */
  private static final int PHASE = 1;

  private final StoreSettings store;
  private final ObjectProvider<RedisAccess> redis;
  private final boolean sharesPins;
  private final Clock clock;
  private final List<SharedAffinity> shared = new CopyOnWriteArrayList<>();

  AffinityFactory(
      Settings settings,
      ObjectProvider<RedisAccess> redis,
      ObjectProvider<DryRun> dryRun,
      @Qualifier("ringwayClock") Clock clock) {
    this.clock = clock;
    this.sharesPins =
        settings.store().type() == StoreSettings.Type.REDIS && dryRun.getIfAvailable() == null;
    this.store = settings.store();
    this.redis = redis;
  }

  @Override
  public Affinity create(Pool pool, AffinitySettings settings) {
    PinTiming timing = PinTiming.of(settings);
    if (!sharesPins) {
      return new LocalAffinity(pool, timing, clock);
    }
    RedisPins pins =
        new RedisPins(
            redis.getObject().connections(),
            settings.redisTimeout(),
            store.redis().prefix(),
            pool.name(),
            timing);
    SharedAffinity affinity = new SharedAffinity(pool, timing, pins, clock);
    shared.add(affinity);
    return affinity;
  }

  @Override
  public void start() {}

  @Override
  public void stop() {
    // A method reference would load Redis's classes, which an application may lack.
    for (SharedAffinity affinity : shared) {
      affinity.close();
    }
    shared.clear();
  }

  /** A start that fails part of the way stops nothing. */
  @Override
  public void destroy() {
    stop();
  }

  @Override
  public boolean isRunning() {
    return !shared.isEmpty();
  }

  @Override
  public int getPhase() {
    return PHASE;
  }
}
