package dev.ringway.affinity;

import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.StoreSettings;
import dev.ringway.edition.EditionListener;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Store;
import dev.ringway.redis.RedisAccess;
import dev.ringway.routing.Affinity;
import dev.ringway.upstream.Upstream;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.SmartLifecycle;

/** Gives each pool that asks for it the affinity that suits the store. */
final class AffinityFactory
    implements Affinity.Factory, EditionListener, SmartLifecycle, DisposableBean {
  /** Stops after the servers have finished their requests, and before the Redis client. */
  private static final int PHASE = 1;

  private static final long SECONDS_BETWEEN_SAVES = 2;

  private final Store documents;

  private final ScheduledExecutorService saver =
      new ScheduledThreadPoolExecutor(1, new DefaultThreadFactory("ringway-pins", true));
  private final StoreSettings store;
  private final ObjectProvider<RedisAccess> redis;
  private final boolean sharesPins;
  private final Clock clock;
  private final Map<Pool, Kept> byPool = new ConcurrentHashMap<>();

  /** {@code end} saves or hands over what is pending. */
  private record Kept(Affinity affinity, Consumer<AffinitySettings> obey, Runnable end) {}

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
    return byPool
        .computeIfAbsent(
            pool, absent -> sharesPins ? shared(pool, settings) : local(pool, settings))
        .affinity();
  }

  private Kept local(Pool pool, AffinitySettings settings) {
    LocalAffinity local = new LocalAffinity(pool, new PinTiming(settings), clock);
    Path path = documents.fileBeside("." + pool.name().toLowerCase(Locale.ROOT) + ".pins");
    if (path == null) {
      return new Kept(local, local::obey, () -> {});
    }
    PinFile file = local.keepIn(path);
    Future<?> saving =
        saver.scheduleAtFixedRate(
            file::save, SECONDS_BETWEEN_SAVES, SECONDS_BETWEEN_SAVES, TimeUnit.SECONDS);
    return new Kept(
        local,
        local::obey,
        () -> {
          saving.cancel(false);
          file.save();
        });
  }

  private Kept shared(Pool pool, AffinitySettings settings) {
    PinTiming timing = new PinTiming(settings);
    RedisPins pins =
        new RedisPins(
            redis.getObject().connections(),
            settings.redisTimeout(),
            store.redis().prefix(),
            pool.name(),
            timing);
    SharedAffinity shared = new SharedAffinity(pool, timing, pins, clock);
    return new Kept(shared, shared::obey, shared::close);
  }

  @Override
  public void follow(List<Upstream> serving) {
    Set<Pool> served =
        serving.stream().map(upstream -> upstream.router().pool()).collect(Collectors.toSet());
    byPool.forEach(
        (pool, kept) -> {
          AffinitySettings wanted = served.contains(pool) ? pool.settings().affinity() : null;
          if (wanted != null) {
            kept.obey().accept(wanted);
          } else if (byPool.remove(pool, kept)) {
            kept.end().run();
          }
        });
  }

  @Override
  public void start() {}

  @Override
  public void stop() {
    follow(List.of());
    saver.shutdown();
  }

  /** A start that fails part of the way stops nothing. */
  @Override
  public void destroy() {
    stop();
  }

  @Override
  public boolean isRunning() {
    return !byPool.isEmpty();
  }

  @Override
  public int getPhase() {
    return PHASE;
  }
}
