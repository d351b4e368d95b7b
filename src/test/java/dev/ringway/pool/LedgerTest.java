package dev.ringway.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.PoolSettings;
import dev.ringway.scaling.SharedStore;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Replicas over one store. Each sees another's change only when the test says. */
class LedgerTest {
  private static final String DISCOVERY = "ringway.pools.users.discovery.kubernetes.service=users";

  private final TestClock clock = new TestClock();
  private final FaultyStore store = new FaultyStore();
  private final List<Replica> replicas = new ArrayList<>();

  @AfterEach
  void close() {
    replicas.forEach(replica -> replica.ledger.close());
  }

  @Test
  void aWriteThatLosesARaceIsMadeAgainOnTheWinnersVersion() throws Exception {
    Replica one = new Replica();
    Replica other = new Replica();
    store.beforeNextSwap = () -> other.add("b");

    Ledger.Change change = one.add("a");

    assertThat(change.before().asMap()).containsOnlyKeys("b");
    assertThat(change.after().revision()).isEqualTo(2);
    assertAllHave("a", "b");
  }

  @Test
  void aPreconditionIsJudgedAgainAfterALostRace() {
    Replica one = new Replica();
    Replica other = new Replica();
    store.beforeNextSwap = () -> other.add("b");

    assertThatThrownBy(() -> one.ledger.edit(one.pool, revision -> revision == 0, adding("a")))
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("now 1");
    assertThat(one.ids()).containsExactly("b");
  }

  @Test
  void keepsItsMembershipAndRefusesWritesWhileTheStoreIsAway() throws Exception {
    Replica replica = new Replica();
    replica.add("a");
    store.away = true;

    assertThatThrownBy(() -> replica.add("b")).isInstanceOf(StoreException.class);
    assertThat(replica.ledger.isStoreUp()).isFalse();
    assertThat(replica.pool.isLoaded()).isTrue();
    assertThat(replica.ids()).containsExactly("a");

    store.away = false;
    replica.ledger.sync();
    assertThat(replica.ledger.isStoreUp()).isTrue();
  }

  @Test
  void isNotLoadedBeforeBothTheStoreAndDiscoveryHaveAnswered() {
    store.away = true;
    Replica storeLast = new Replica(DISCOVERY);
    Replica discoveryLast = new Replica(DISCOVERY);
    storeLast.discover("pod-0");
    assertThat(storeLast.pool.isLoaded()).isFalse();

    store.away = false;
    replicas.forEach(replica -> replica.ledger.sync());
    assertThat(storeLast.pool.isLoaded()).isTrue();
    assertThat(discoveryLast.pool.isLoaded()).isFalse();

    discoveryLast.discover();
    assertThat(discoveryLast.pool.isLoaded()).isTrue();
  }

  @Test
  void followsTheStoreByPollingAlone() throws Exception {
    Replica writer = new Replica();
    store.pollInterval = Duration.ofMillis(10);
    Replica reader = new Replica();

    writer.add("a");

    Eventually.passes(() -> assertThat(reader.ids()).containsExactly("a"));
  }

  @Test
  void aNoticeIsActedOnAwayFromTheThreadThatBroughtIt() throws Exception {
    Replica writer = new Replica();
    Replica reader = new Replica();
    writer.add("a");

    store.lastWatcher.run();

    Eventually.passes(() -> assertThat(reader.ids()).containsExactly("a"));
    assertThat(store.lastReader.getName()).startsWith("ringway-ledger");
  }

  @Test
  void refillsAStoreThatCameBackEmpty() throws Exception {
    Replica lagging = new Replica();
    Replica current = new Replica();
    lagging.add("a");
    current.add("b");

    store.text = null;

    assertAllHave("a", "b");
    assertThat(lagging.pool.snapshot().revision()).isEqualTo(2);
  }

  @Test
  void bringsAnOlderStoreUpToDateRemovalsIncluded() throws Exception {
    Replica replica = new Replica();
    replica.add("a");
    String backup = store.text;
    replica.add("b");
    replica.remove("a");

    store.text = backup;

    assertAllHave("b");
  }

  @Test
  void keepsWhatANewReplicaWroteToTheEmptyStoreEvenByASlowClock() throws Exception {
    new Replica().add("a");
    store.text = null;
    clock.advance(Duration.ofMinutes(-5));

    new Replica().add("b");

    assertAllHave("a", "b");
  }

  @Test
  void mergesAnOlderStoreThatHasSinceTakenMoreWritesThanItLost() throws Exception {
    Replica one = new Replica();
    one.add("kept");
    one.add("removed-before");
    one.add("removed-after");
    Replica other = new Replica();
    String backup = store.text;
    one.add("lost");
    one.remove("removed-before");

    store.text = backup;
    other.add("new-1");
    other.add("new-2");
    other.remove("removed-after");

    assertAllHave("kept", "lost", "new-1", "new-2");
    assertThat(one.pool.snapshot().revision()).isEqualTo(7);
  }

  @Test
  void tellsApartForkedWritesOfOneMillisecond() throws Exception {
    Replica one = new Replica();
    one.add("a");
    Replica other = new Replica();
    String backup = store.text;
    one.ledger.edit(one.pool, any -> true, adding("b"));

    store.text = backup;
    other.ledger.edit(other.pool, any -> true, adding("c"));

    assertAllHave("a", "b", "c");
  }

  @Test
  void theLaterOfTwoForkedEditsOfOneBackendWins() throws Exception {
    Replica one = new Replica();
    one.add("a");
    Replica other = new Replica();
    String backup = store.text;
    one.reweigh("a", 2);

    store.text = backup;
    other.reweigh("a", 3);

    assertAllHave("a");
    assertThat(one.pool.snapshot().membership().get("a").weight()).isEqualTo(3);
  }

  @Test
  void restoresMoreLostWritesThanTheHistoryLists() throws Exception {
    Replica one = new Replica();
    one.add("removed");
    Replica other = new Replica();
    String backup = store.text;
    one.remove("removed");
    one.add("lost");
    outliveHistory(one);

    store.text = backup;
    other.add("new");

    assertAllHave("lost", "new");
  }

  @Test
  void aReplicaThatWasLongCutOffBringsNothingBack() throws Exception {
    Replica cutOff = new Replica();
    cutOff.add("a");
    Replica other = new Replica();
    other.remove("a");
    other.add("b");
    outliveHistory(other);
    String latest = store.text;

    assertAllHave("b");
    assertThat(store.text).isEqualTo(latest);
    assertThat(Document.parse(latest).history()).hasSize(Document.HISTORY_LENGTH);
  }

  @Test
  void neverOverwritesADocumentThatItCannotRead() throws Exception {
    Replica replica = new Replica();
    replica.add("a");
    store.text = "{\"format\":2}";

    assertThatThrownBy(() -> replica.add("b"))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("newer Ringway");
    assertThat(replica.ledger.isStoreUp()).isFalse();
    assertThat(replica.ids()).containsExactly("a");
    assertThat(store.text).isEqualTo("{\"format\":2}");
  }

  @Test
  void editsOutliveAChangeInTheCaseOfThePoolsName() throws Exception {
    new Replica().add("a");
    store.text = store.text.replace("users", "Users");

    assertThat(new Replica().ids()).containsExactly("a");
  }

  @Test
  void aCallerThatIsInterruptedAbortsNoStoreCall() throws Exception {
    Replica replica = new Replica();
    CountDownLatch release = holdNextSwap(() -> null);
    FutureTask<Ledger.Change> write = new FutureTask<>(() -> replica.add("a"));
    Thread caller = startAndAwaitBlocked(write);

    caller.interrupt();
    release.countDown();

    assertThat(write.get().changed()).isTrue();
    assertThat(replica.ledger.isStoreUp()).isTrue();
  }

  @Test
  void writesThatQueuedBehindAFailureAreNotTriedAndSaySo() {
    Replica replica = new Replica();
    CountDownLatch release =
        holdNextSwap(
            () -> {
              throw new StoreException("may have landed", null);
            });
    FutureTask<Ledger.Change> first = new FutureTask<>(() -> replica.add("a"));
    FutureTask<Ledger.Change> second = new FutureTask<>(() -> replica.add("b"));
    startAndAwaitBlocked(first);
    startAndAwaitBlocked(second);

    release.countDown();

    assertThatThrownBy(first::get).cause().hasMessage("may have landed");
    assertThatThrownBy(second::get).cause().hasMessageStartingWith("Nothing was changed");
    assertThat(store.text).isNull();
  }

  @Test
  void refusesWritesOnceClosed() {
    Replica replica = new Replica();
    replica.ledger.close();

    assertThatThrownBy(() -> replica.add("a")).hasMessageContaining("shutting down");
  }

  @Test
  void theEditOfADiscoveredBackendOutlivesARestartButNotALongAbsence() throws Exception {
    Replica replica = new Replica(DISCOVERY);
    replica.discover("pod-0", "pod-1");
    replica.reweigh("pod-0", 7);
    replica.reweigh("pod-1", 7);

    replica.discover();
    replica.ledger.sync();
    clock.advance(Duration.ofMinutes(59));
    replica.ledger.sync();
    replica.discover("pod-0");
    clock.advance(Duration.ofMinutes(2));
    replica.ledger.sync();

    assertThat(replica.pool.snapshot().membership().get("pod-0").weight()).isEqualTo(7);
    assertThat(store.text).doesNotContain("pod-1");
  }

  private static void outliveHistory(Replica replica) throws StoreException {
    for (int i = 0; i < Document.HISTORY_LENGTH; i++) {
      replica.add("filler");
      replica.remove("filler");
    }
  }

  /** Lets every replica catch up, and checks them and one that knows only the store. */
  private void assertAllHave(String... ids) {
    for (int round = 0; round < 2; round++) {
      replicas.forEach(replica -> replica.ledger.sync());
    }
    assertThat(new Replica().ids()).containsExactly(ids);
    assertThat(replicas).allSatisfy(replica -> assertThat(replica.ids()).containsExactly(ids));
  }

  private CountDownLatch holdNextSwap(Callable<?> then) {
    CountDownLatch release = new CountDownLatch(1);
    store.beforeNextSwap =
        () -> {
          release.await();
          return then.call();
        };
    return release;
  }

  private static Thread startAndAwaitBlocked(Runnable task) {
    Thread thread = new Thread(task);
    thread.start();
    Eventually.holds(
        "the caller waits for its write",
        () -> Stream.of(thread.getStackTrace()).anyMatch(at -> at.getMethodName().equals("join")));
    return thread;
  }

  private static UnaryOperator<Membership> adding(String id) {
    return members -> members.add(spec(id, BackendSpec.Source.ADMIN));
  }

  private static BackendSpec spec(String id, BackendSpec.Source source) {
    return BackendSpec.of(new PoolSettings.Entry(id, "127.0.0.1:9001", null, null, null), source);
  }

  private final class Replica {
    private final Pool pool;
    private final Ledger ledger;

    Replica() {
      this("ringway.pools.users.ring.points=16");
    }

    Replica(String setting) {
      Pools pools = new Pools(TestSettings.of(setting).pools(), clock);
      pool = pools.get("users");
      ledger = new Ledger(store, pools, clock);
      ledger.start();
      replicas.add(this);
    }

    Ledger.Change add(String id) throws StoreException {
      return edit(adding(id));
    }

    void remove(String id) throws StoreException {
      edit(members -> members.remove(id));
    }

    void reweigh(String id, int weight) throws StoreException {
      var entry = new PoolSettings.Entry(null, null, "" + weight, null, null);
      edit(members -> members.put(members.get(id).with(entry)));
    }

    void discover(String... ids) {
      pool.discover(
          pool.view().source(),
          Stream.of(ids)
              .map(id -> new Discovered(spec(id, BackendSpec.Source.DISCOVERY), true))
              .toList());
    }

    List<String> ids() {
      return pool.snapshot().backends().stream().map(Backend::id).toList();
    }

    private Ledger.Change edit(UnaryOperator<Membership> change) throws StoreException {
      clock.advance(Duration.ofSeconds(1));
      return ledger.edit(pool, any -> true, change);
    }
  }

  private static final class FaultyStore implements Store {
    volatile String text;
    volatile boolean away;
    volatile Thread lastReader;
    Runnable lastWatcher;
    volatile Callable<?> beforeNextSwap;
    Duration pollInterval = Duration.ofDays(1);

    @Override
    public Store beside(String name) {
      return new SharedStore();
    }

    @Override
    public Version read() throws StoreException {
      lastReader = Thread.currentThread();
      if (away) {
        throw new StoreException("away", null);
      }
      return new Version(text, null);
    }

    @Override
    public boolean compareAndSet(Version expected, String next) throws StoreException {
      Callable<?> interference = beforeNextSwap;
      beforeNextSwap = null;
      try {
        if (interference != null) {
          interference.call();
        }
      } catch (Exception e) {
        throw new StoreException(e.getMessage(), e);
      }
      boolean unchanged = read().equals(expected);
      if (unchanged) {
        text = next;
      }
      return unchanged;
    }

    @Override
    public void watch(Runnable changed) {
      lastWatcher = changed;
    }

    @Override
    public Duration pollInterval() {
      return pollInterval;
    }

    @Override
    public String describe() {
      return "the test's store";
    }
  }
}
