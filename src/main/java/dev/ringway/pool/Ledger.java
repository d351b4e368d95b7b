package dev.ringway.pool;

import dev.ringway.assignments.Book;
import dev.ringway.config.Check;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.places.Claim;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the pools and the store in step.
 *
 * <p>Every write reads the stored document, derives the next one and swaps it in by
 * compare-and-set, so writes through different replicas are ordered by the store alone. A replica
 * never goes back to an older document than it has seen: if the store lost writes, it puts them
 * back.
 *
 * <p>All of it runs on one thread, in order of arrival. A caller's own thread would not do: it is
 * interrupted when its client hangs up, which would abort a store call and pass for an outage.
 */
public final class Ledger implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Ledger.class);
  private static final Duration WRITE_DEADLINE = Duration.ofSeconds(20);

  private static final long REVIEW_MILLIS = 100;
  private static final String BOOK = "book";

  private final Store store;
  private final Pools pools;
  private final Clock clock;
  private final AtomicBoolean syncQueued = new AtomicBoolean();
  private final ScheduledExecutorService control =
      new ScheduledThreadPoolExecutor(1, new DefaultThreadFactory("ringway-ledger", true));

  /** Apart from the other thread, since a store that hangs must keep no backend waiting. */
  private final ScheduledExecutorService reviewer =
      new ScheduledThreadPoolExecutor(
          1,
          new DefaultThreadFactory("ringway-places", true),
          new ThreadPoolExecutor.DiscardPolicy());

  private final AtomicBoolean reviewing = new AtomicBoolean();
  private final List<SideDocument<?>> beside = new CopyOnWriteArrayList<>();
  private final SideDocument<Book> books;
  private volatile boolean besideFails;
  private volatile Document document = Document.EMPTY;
  private volatile boolean hasRead;
  private @Nullable String documentText;
  private volatile @Nullable Outage outage;

  /** A pool's membership before a write, and its snapshot after it. */
  public record Change(Membership before, Snapshot after, boolean changed) {}

  private record Outage(StoreException cause, long seenAtNanos) {}

  public Ledger(Store store, Pools pools, Clock clock) {
    this.store = store;
    this.pools = pools;
    this.clock = clock;
    keepBeside(
        "places",
        Claim.class,
        Seating::check,
        Pool::reconcileClaims,
        pool -> pool.settings().replacement() != null);
    keepBeside(
        "drains",
        PodDrains.Mark.class,
        (id, mark) -> {},
        Pool::reconcileDrains,
        Pool::hasPodDrains);
    this.books =
        new SideDocument<>(
            store.beside("assignments"),
            Book.class,
            (name, book) -> Check.that(book.isSound(), "assignments", null, "a list of whole ones"),
            (pool, stored) ->
                recordOf(pool.reconcileAssignments(stored.getOrDefault(BOOK, Book.EMPTY))),
            this::needsItsBook);
    beside.add(books);
  }

  /** A document that cannot be read may hold any pool's. */
  private boolean needsItsBook(Pool pool) {
    return books.isCorrupt() || !pool.assignments().book().equals(Book.EMPTY);
  }

  private static Map<String, Book> recordOf(Book book) {
    return book.equals(Book.EMPTY) ? Map.of() : Map.of(BOOK, book);
  }

  /** Keeps a {@link SideDocument} in step too. */
  public <R> void keepBeside(
      String name,
      Class<R> records,
      BiConsumer<String, R> check,
      SideDocument.Keeper<R> keeper,
      Predicate<Pool> needsIt) {
    beside.add(new SideDocument<>(store.beside(name), records, check, keeper, needsIt));
  }

  /** Loads the state and follows it. A store that is away is waited for in the background. */
  public void start() {
    try {
      String text = store.read().text();
      Document stored = text == null ? Document.EMPTY : Document.parse(text);
      pools.all().forEach(pool -> pool.check(pool.view(), stored.editsOf(pool.name())));
    } catch (IllegalArgumentException unusable) {
      throw new StartupException(
          "Cannot use "
              + store.describe()
              + ", which was left untouched: "
              + unusable.getMessage());
    } catch (StoreException away) {
      noteOutage(away);
    }
    if (outage == null) {
      sync();
    }
    store.watch(this::syncSoon);
    pools.all().forEach(pool -> pool.onUnsharedChange(this::syncSoon));
    long interval = store.pollInterval().toMillis();
    control.scheduleWithFixedDelay(this::sync, interval, interval, TimeUnit.MILLISECONDS);
    reviewPlacesIfAny();
  }

  private void reviewPlacesIfAny() {
    if (pools.all().stream().anyMatch(pool -> pool.settings().replacement() != null)
        && reviewing.compareAndSet(false, true)) {
      reviewer.schedule(
          () -> {
            reviewing.set(false);
            reviewPlacesIfAny();
            pools.all().forEach(Pool::reviewPlaces);
          },
          REVIEW_MILLIS,
          TimeUnit.MILLISECONDS);
    }
  }

  /**
   * Gives the stored edits to a pool that a reload would add, without waiting for the store. Throws
   * an IllegalArgumentException if they do not fit it.
   */
  public void introduce(Pool pool) {
    if (hasRead) {
      Edits edits = document.editsOf(pool.name());
      pool.check(pool.view(), edits);
      pool.apply(edits);
      beside.forEach(each -> each.introduce(pool));
    }
    pool.onUnsharedChange(this::syncSoon);
  }

  /** Puts these views in force. Their pools are from now on all that there are. */
  public void adopt(List<PoolView> views) {
    views.forEach(view -> view.pool().adopt(view));
    pools.replace(views.stream().map(PoolView::pool).toList());
    reviewPlacesIfAny();
    syncSoon();
  }

  public boolean isStoreUp() {
    return outage == null && !besideFails;
  }

  /** Applies {@code change} durably, if the pool's revision passes {@code precondition}. */
  public Change edit(Pool pool, LongPredicate precondition, UnaryOperator<Membership> change)
      throws StoreException {
    return write(pool, precondition, (edits, now) -> pool.edited(edits, change, now));
  }

  /**
   * As {@link #edit}, for a change that drains a backend. The drain is stored even if its pod is
   * terminating.
   */
  public Change drainForGood(
      Pool pool, String id, LongPredicate precondition, UnaryOperator<Membership> change)
      throws StoreException {
    return write(
        pool,
        precondition,
        (edits, now) -> pool.edited(edits, change, now).drained(id, edits.revision(), now));
  }

  /** Takes the pool back to what is configured and discovered. */
  public Change reset(Pool pool, LongPredicate precondition) throws StoreException {
    return write(pool, precondition, pool::cleared);
  }

  /**
   * Changes a pool's assignments durably. If other replicas write too, {@code change} runs again.
   */
  public void assign(Pool pool, UnaryOperator<Book> change) throws StoreException {
    inTurn(
        () -> {
          synchronized (this) {
            long deadline = deadline();
            catchUp(deadline);
            publish();
            while (!books.tryEdit(
                pool, stored -> recordOf(edited(stored.getOrDefault(BOOK, Book.EMPTY), change)))) {
              backOff(deadline);
            }
            return pool;
          }
        });
  }

  private Book edited(Book before, UnaryOperator<Book> change) {
    Book after = change.apply(before);
    return after.equals(before) ? before : after.writtenAt(clock.millis());
  }

  /** Reads the store now, and does the pools' housekeeping. */
  synchronized void sync() {
    syncQueued.set(false);
    try {
      pools.all().forEach(Pool::expire);
      catchUp(deadline());
      publish();
      syncBeside();
      for (Pool pool : pools.all()) {
        Edits edits = document.editsOf(pool.name());
        if (!pool.tidied(edits, clock.millis()).equals(edits)) {
          commit(pool, revision -> true, pool::tidied);
        }
      }
    } catch (StoreException failure) {
      log.debug("Will try {} again at the next poll", store.describe(), failure);
    } catch (RuntimeException e) {
      log.error("Could not bring the pools up to date with {}", store.describe(), e);
    }
  }

  private void syncBeside() {
    StoreException failure = null;
    for (SideDocument<?> each : beside) {
      try {
        each.sync(pools.all());
      } catch (StoreException unusable) {
        failure = unusable;
      }
    }
    if (failure != null && !besideFails) {
      log.warn("This replica decides by itself meanwhile. {}", failure.getMessage());
    }
    besideFails = failure != null;
  }

  /** Reads the store, and tells it what is new, without waiting for the next poll. */
  public void syncSoon() {
    if (syncQueued.compareAndSet(false, true)) {
      try {
        control.execute(this::syncUnlessClosed);
      } catch (RejectedExecutionException closed) {
        // There is nothing left to keep in step.
      }
    }
  }

  private void syncUnlessClosed() {
    if (!control.isShutdown()) {
      sync();
    }
  }

  private Change write(Pool pool, LongPredicate precondition, BiFunction<Edits, Long, Edits> next)
      throws StoreException {
    return inTurn(() -> commit(pool, precondition, next));
  }

  private <T> T inTurn(Callable<T> write) throws StoreException {
    long arrived = System.nanoTime();
    CompletableFuture<T> result = new CompletableFuture<>();
    try {
      control.execute(
          () -> {
            try {
              refuseIfDownSince(arrived);
              result.complete(write.call());
            } catch (Throwable failure) {
              result.completeExceptionally(failure);
            }
          });
      return result.join();
    } catch (RejectedExecutionException closed) {
      throw new StoreException("This replica is shutting down, so nothing was changed", closed);
    } catch (CompletionException failed) {
      if (failed.getCause() instanceof StoreException failure) {
        throw failure;
      }
      throw failed.getCause() instanceof RuntimeException refusal ? refusal : failed;
    }
  }

  /** Writes that queued behind a failing call fail with it, not each after its own timeout. */
  private void refuseIfDownSince(long arrivedAtNanos) throws StoreException {
    Outage known = outage;
    if (known != null && known.seenAtNanos() - arrivedAtNanos > 0) {
      throw new StoreException(
          "Nothing was changed, because the last call to " + store.describe() + " failed",
          known.cause());
    }
  }

  private synchronized Change commit(
      Pool pool, LongPredicate precondition, BiFunction<Edits, Long, Edits> next)
      throws StoreException {
    long deadline = deadline();
    while (true) {
      Store.Version version = catchUp(deadline);
      Document wanted;
      boolean swapped;
      try {
        wanted = derive(pool, precondition, next);
        swapped = wanted != null && swap(version, wanted);
      } finally {
        // Not before the swap: a replica that rebuilt its rings first would lose every race.
        publish();
      }
      Membership before = pool.snapshot().membership();
      if (wanted == null) {
        return new Change(before, pool.snapshot(), false);
      }
      if (swapped) {
        document = wanted;
        documentText = null;
        publish();
        return new Change(before, pool.snapshot(), true);
      }
      backOff(deadline);
    }
  }

  /** Returns the next document, or null if the change changes nothing. */
  private @Nullable Document derive(
      Pool pool, LongPredicate precondition, BiFunction<Edits, Long, Edits> next) {
    Edits edits = document.editsOf(pool.name());
    if (!precondition.test(edits.revision())) {
      throw new RefusedException(
          RefusedException.Reason.STALE_REVISION,
          "If-Match does not name the pool's revision, which is now " + edits.revision());
    }
    long now = Math.max(clock.millis(), document.written() + 1);
    Edits edited = next.apply(edits, now);
    return edited.equals(edits) ? null : document.with(pool.name(), edited, now);
  }

  /** Takes the stored document as this replica's, after putting back any writes that it lacks. */
  private Store.Version catchUp(long deadline) throws StoreException {
    while (true) {
      Store.Version version;
      Document stored;
      try {
        version = store.read();
        stored = parse(version.text());
      } catch (StoreException away) {
        noteOutage(away);
        throw away;
      }
      if (!stored.isBehind(document)) {
        document = stored;
        documentText = version.text();
        hasRead = true;
        if (outage != null) {
          outage = null;
          log.info("The store is back: {}", store.describe());
        }
        return version;
      }
      if (swap(version, document.restoredOver(stored))) {
        log.warn("Restored the edits that {} had lost", store.describe());
      }
      backOff(deadline);
    }
  }

  private boolean swap(Store.Version expected, Document next) throws StoreException {
    try {
      return store.compareAndSet(expected, next.toJson());
    } catch (StoreException away) {
      noteOutage(away);
      throw away;
    }
  }

  private Document parse(@Nullable String text) throws StoreException {
    try {
      return text == null
          ? Document.EMPTY
          : text.equals(documentText) ? document : Document.parse(text);
    } catch (IllegalArgumentException unusable) {
      throw new StoreException(
          "Cannot use " + store.describe() + ": " + unusable.getMessage(), unusable);
    }
  }

  private void publish() {
    pools.all().forEach(pool -> pool.apply(document.editsOf(pool.name())));
  }

  private void noteOutage(StoreException cause) {
    if (outage == null) {
      log.warn("The store is down; traffic keeps its last membership. {}", cause.getMessage());
    }
    outage = new Outage(cause, System.nanoTime());
  }

  private static long deadline() {
    return System.nanoTime() + WRITE_DEADLINE.toNanos();
  }

  private void backOff(long deadline) throws StoreException {
    if (System.nanoTime() - deadline > 0) {
      throw new StoreException(
          "Other writers kept " + store.describe() + " busy; nothing was changed", null);
    }
    LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(10_000_000));
  }

  @Override
  public void close() {
    // Queued writes still run, since their callers wait for an answer.
    control.shutdown();
    reviewer.shutdownNow();
  }
}
