package dev.ringway.affinity;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Store;
import dev.ringway.redis.RedisAccess;
import dev.ringway.routing.Affinity;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.SmartLifecycle;

/** Gives each pool that asks for it the affinity that suits the store. */
final class AffinityFactory implements Affinity.Factory, SmartLifecycle, DisposableBean {
  /** Stops after the servers have finished their requests, and before the Redis client. */
  private static final int PHASE = 1;

  private static final long SECONDS_BETWEEN_SAVES = 2;

  private final Store documents;
  private final List<PinFile> files = new CopyOnWriteArrayList<>();
  private final ScheduledExecutorService saver =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("ringway-pins", true));
  private final StoreSettings store;
  private final ObjectProvider<RedisAccess> redis;
  private final boolean sharesPins;
  private final Clock clock;
  private final List<SharedAffinity> shared = new CopyOnWriteArrayList<>();

  AffinityFactory(
      Settings settings,
      Store documents,
      ObjectProvider<RedisAccess> redis,
      ObjectProvider<DryRun> dryRun,
      @Qualifier("ringwayClock") Clock clock) {
    this.clock = clock;
    this.documents = documents;
    this.sharesPins =
        settings.store().type() == StoreSettings.Type.REDIS && dryRun.getIfAvailable() == null;
    this.store = settings.store();
    this.redis = redis;
  }

  @Override
  public Affinity create(Pool pool, AffinitySettings settings) {
    PinTiming timing = PinTiming.of(settings);
    if (!sharesPins) {
      LocalAffinity local = new LocalAffinity(pool, timing, clock);
      Path path = documents.fileBeside("." + pool.name().toLowerCase(Locale.ROOT) + ".pins");
      if (path != null) {
        PinFile file = local.keepIn(path);
        files.add(file);
        saver.scheduleAtFixedRate(
            file::save, SECONDS_BETWEEN_SAVES, SECONDS_BETWEEN_SAVES, TimeUnit.SECONDS);
      }
      return local;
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
    saver.shutdown();
    files.forEach(PinFile::save);
    files.clear();
  }

  /** A start that fails part of the way stops nothing. */
  @Override
  public void destroy() {
    stop();
  }

  @Override
  public boolean isRunning() {
    return !shared.isEmpty() || !files.isEmpty();
  }

  @Override
  public int getPhase() {
    return PHASE;
  }
}
