package dev.ringway.balancing;

import dev.ringway.config.Check;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Adds up the traffic of all replicas. One puts its tally in the store, and each other adds its own
 * to it there, so the document is no larger for a large fleet, and is empty between rounds.
 */
final class FleetTallies {
  /** Replicas hear of it at once, or else at their next poll of the store. */
  private static final Duration PATIENCE = Duration.ofMillis(1300);

  /** For one that answered last time. Without its keys, a busy backend could pass for idle. */
  private static final Duration LONGEST_PATIENCE = Duration.ofSeconds(6);

  private static final Duration ABANDONED = Duration.ofSeconds(15);

  /**
   * @param at when it was opened, in milliseconds since 1970
   * @param disputed whether a replica sees other backends, so that its traffic cannot be added
   */
  record Collected(long at, boolean disputed, Tally tally) {}

  private static final class Asked {
    private final CompletableFuture<Collected> result = new CompletableFuture<>();
    private @Nullable Instant storedAt;
  }

  private final String replica = UUID.randomUUID().toString();
  private final Map<Pool, Asked> asked = new ConcurrentHashMap<>();
  private final Ledger ledger;
  private final Clock clock;
  private final boolean alone;
  private final BiFunction<Pool, String, @Nullable Tally> own;

  /** The most replicas in a tally since this one's own last. For the ledger's thread. */
  private int fleetSize;

  /** {@code onEachRead} hears of each pool whenever the store has been read. */
  FleetTallies(
      Ledger ledger,
      Clock clock,
      boolean alone,
      BiFunction<Pool, String, @Nullable Tally> own,
      Consumer<Pool> onEachRead) {
    this.ledger = ledger;
    this.clock = clock;
    this.alone = alone;
    this.own = own;
    ledger.keepBeside(
        "tallies",
        Collected.class,
        (asker, stored) ->
            Check.that(
                stored.tally() != null && stored.tally().isSound(), "tally", null, "a whole one"),
        (pool, stored) -> {
          onEachRead.accept(pool);
          return reconcile(pool, stored);
        },
        asked::containsKey);
  }

  /** It fails with a TimeoutException if the store is away. */
  CompletableFuture<Collected> collect(Pool pool) {
    Tally local = alone ? own.apply(pool, replica) : null;
    if (local != null) {
      return CompletableFuture.completedFuture(new Collected(clock.millis(), false, local));
    }
    Asked question = asked.computeIfAbsent(pool, absent -> new Asked());
    ledger.syncSoon();
    return question
        .result
        .orTimeout(ABANDONED.toSeconds(), TimeUnit.SECONDS)
        .whenComplete((collected, failure) -> asked.remove(pool, question));
  }

  private Map<String, Collected> reconcile(Pool pool, Map<String, Collected> stored) {
    Asked question = asked.get(pool);
    if (stored.isEmpty() && question == null) {
      return stored;
    }
    long now = clock.millis();
    Map<String, Collected> wanted = new HashMap<>(stored);
    wanted
        .values()
        .removeIf(collected -> Math.abs(now - collected.at()) > 4 * ABANDONED.toMillis());
    wanted.replaceAll((asker, collected) -> withOwn(pool, collected));
    Collected mine = wanted.get(replica);
    wanted.forEach(
        (asker, collected) ->
            fleetSize =
                asker.equals(replica)
                    ? fleetSize
                    : Math.max(fleetSize, collected.tally().replicas().size()));
    if (question == null) {
      wanted.remove(replica);
    } else if (mine == null) {
      Tally first = own.apply(pool, replica);
      if (first != null) {
        wanted.put(replica, new Collected(now, false, first));
      }
    } else if (question.storedAt == null) {
      question.storedAt = clock.instant();
      CompletableFuture.delayedExecutor(PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
          .execute(ledger::syncSoon);
    } else if (!clock
        .instant()
        .isBefore(
            question.storedAt.plus(
                mine.tally().replicas().size() < fleetSize ? LONGEST_PATIENCE : PATIENCE))) {
      fleetSize = mine.tally().replicas().size();
      wanted.remove(replica);
      question.result.complete(mine);
    }
    return wanted;
  }

  private Collected withOwn(Pool pool, Collected collected) {
    Tally local = collected.tally().replicas().contains(replica) ? null : own.apply(pool, replica);
    if (local == null) {
      return collected;
    }
    // One that has had no traffic, as while it starts, has no say.
    boolean disputes = local.requests() > 0 && local.situation() != collected.tally().situation();
    return new Collected(
        collected.at(), collected.disputed() || disputes, collected.tally().plus(local));
  }
}
