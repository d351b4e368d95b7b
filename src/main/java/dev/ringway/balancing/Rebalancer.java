package dev.ringway.balancing;

import static java.util.Objects.requireNonNull;

import dev.ringway.assignments.Book;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.edition.Editions;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Snapshot;
import dev.ringway.pool.StoreException;
import dev.ringway.routing.Router;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Clock;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.annotation.Import;

/**
 * Runs rounds, when asked and at the interval. A replica claims a timed round in the store first,
 * so the fleet has one in each interval.
 */
@Import(Assigner.class)
public final class Rebalancer implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Rebalancer.class);
  private static final String CALLER = "rebalance";

  /** The store is read about once a second, so a round is up to this early, or as late. */
  private static final long EARLY_MILLIS = 500;

  private final Editions editions;
  private final Assigner assigner;
  private final Clock clock;
  private final FleetTallies fleet;
  private final Map<Pool, LoadMeter> meters = Collections.synchronizedMap(new WeakHashMap<>());
  private final Set<Pool> inARound = ConcurrentHashMap.newKeySet();
  private final ExecutorService rounds =
      Executors.newCachedThreadPool(new DefaultThreadFactory("ringway-rebalance", true));

  Rebalancer(
      Ledger ledger,
      Editions editions,
      Assigner assigner,
      Settings settings,
      @Qualifier("ringwayClock") Clock clock) {
    this.editions = editions;
    this.assigner = assigner;
    this.clock = clock;
    this.fleet =
        new FleetTallies(ledger, clock, !settings.store().isShared(), this::tallyOf, this::tick);
    editions
        .current()
        .routers()
        .forEach(router -> meterOf(router.pool()).tick(router, clock.millis()));
  }

  private LoadMeter meterOf(Pool pool) {
    return meters.computeIfAbsent(pool, absent -> new LoadMeter());
  }

  private @Nullable Tally tallyOf(Pool pool, String replica) {
    Router router = editions.current().routerOf(pool.name());
    return router == null ? null : meterOf(pool).tally(router, replica, clock.millis());
  }

  private void tick(Pool pool) {
    Router router = editions.current().routerOf(pool.name());
    if (router == null) {
      return;
    }
    meterOf(pool).tick(router, clock.millis());
    PoolSettings.Rebalance rules = pool.settings().rebalance();
    if (rules != null
        && pool.isLoaded()
        && pool.settings().maySpread()
        && isDue(pool.assignments().book(), rules)
        && !rounds.isShutdown()
        && inARound.add(pool)) {
      rounds.execute(() -> runTimedRound(pool, rules));
    }
  }

  private boolean isDue(Book book, PoolSettings.Rebalance rules) {
    return Math.abs(clock.millis() - book.round()) >= rules.interval().toMillis() - EARLY_MILLIS;
  }

  private void runTimedRound(Pool pool, PoolSettings.Rebalance rules) {
    try {
      AtomicBoolean claimed = new AtomicBoolean();
      assigner.change(
          CALLER,
          pool,
          book -> {
            claimed.set(isDue(book, rules));
            return claimed.get() ? book.withRound(clock.millis()) : book;
          });
      if (claimed.get()) {
        log.debug("Pool {}: {}", pool.name(), rebalance(CALLER, pool, rules, true));
      }
    } catch (StoreException away) {
      log.debug("Pool {} skips a round", pool.name(), away);
    } catch (RuntimeException e) {
      log.error("Could not rebalance the pool {}", pool.name(), e);
    } finally {
      inARound.remove(pool);
    }
  }

  /** It blocks, on a shared store for a second or two. */
  public Plan rebalance(String caller, Pool pool, PoolSettings.Rebalance rules, boolean apply)
      throws StoreException {
    PoolSettings settings = pool.settings();
    if (!settings.maySpread()) {
      return Plan.none(
          "Under affinity or failover: none a key's backend holds its state, so only an assignment by hand moves it.");
    }
    if (!settings.hotKeys() && settings.rebalance() == null) {
      return Plan.none("The pool counts no keys. Set hot-keys or rebalance.");
    }
    FleetTallies.Collected collected;
    try {
      collected = fleet.collect(pool).join();
    } catch (CompletionException late) {
      throw new StoreException(
          "The store has not given the replicas' counts, so nothing was changed", late);
    }
    if (!apply) {
      return planOf(collected, pool, pool.assignments().book(), rules);
    }
    AtomicReference<Plan> made = new AtomicReference<>();
    assigner.change(
        caller,
        pool,
        book -> {
          Plan plan = planOf(collected, pool, book, rules);
          made.set(plan);
          return plan.applyTo(book);
        });
    return requireNonNull(made.get());
  }

  private Plan planOf(
      FleetTallies.Collected collected, Pool pool, Book book, PoolSettings.Rebalance rules) {
    Snapshot snapshot = pool.snapshot();
    if (collected.disputed() || collected.tally().situation() != LoadMeter.situationOf(snapshot)) {
      return Plan.none(
          "The pool's backends or their health are changing, or replicas disagree on them.");
    }
    return new Planner(
            collected.tally(), LoadMeter.weightsIn(snapshot), book, rules, clock.millis())
        .plan();
  }

  @Override
  public void close() {
    rounds.shutdown();
  }
}
