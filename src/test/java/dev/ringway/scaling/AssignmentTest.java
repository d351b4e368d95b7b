package dev.ringway.scaling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.Book;
import dev.ringway.assignments.KeyName;
import dev.ringway.http.Failure;
import dev.ringway.pool.StoreException;
import dev.ringway.routing.Explanation;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AssignmentTest {
  private static final List<String> KEYS = Replica.keys("user", 300);

  private final TestClock clock = new TestClock();

  private Replica poolOfFour(String... settings) {
    return new Replica(clock, settings).add("a", "b", "c", "d");
  }

  private Assignment assignmentOf(String key, int spread, String... places) {
    return new Assignment(
        key,
        KeyName.of(key.getBytes(UTF_8), true),
        List.of(places),
        spread,
        Assignment.Origin.ADMIN,
        clock.millis(),
        0);
  }

  private static void assign(Replica replica, Assignment... all) throws StoreException {
    replica.assign(book -> book.with(List.of(all)));
  }

  @Test
  void onlyThatKeyMovesAndItGoesByThePlacementWhileItsBackendCannotServe() throws StoreException {
    try (Replica replica = poolOfFour()) {
      Map<String, String> expected = replica.getAll(KEYS);
      String key = replica.keyOwnedBy("a");
      assign(replica, assignmentOf(key, 0, "b"));
      expected.put(key, "b");

      assertThat(replica.getAll(KEYS)).isEqualTo(expected);
      assertThat(replica.down("b").get(key)).isEqualTo("a");
      assertThat(replica.drain("b").get(key)).isEqualTo("a");
      assertThat(replica.remove("b").get(key)).isEqualTo("a");
      assertThat(replica.add("b").get(key)).isEqualTo("b");
    }
  }

  @Test
  void withoutFailoverTheKeyWaitsForItsBackend() throws StoreException {
    try (Replica replica = poolOfFour("failover=none")) {
      String key = replica.keyOwnedBy("a");
      assign(replica, assignmentOf(key, 0, "b"));

      assertThat(Explanation.ofKey(replica.down("b").router(), key.getBytes(UTF_8)).refusal())
          .isEqualTo(Failure.OWNER_DOWN);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSpreadKeyTakesTheLeastBusyOfItsFirstCandidates(boolean bySubset) throws StoreException {
    try (Replica replica = poolOfFour("subset=" + (bySubset ? 2 : 1));
        Replica plain = poolOfFour()) {
      String owner = plain.get("hot");
      String second = plain.down(owner).get("hot");
      if (!bySubset) {
        assign(replica, assignmentOf("hot", 2));
      }

      try (Replica.Request open = replica.open("hot")) {
        String other = open.backend().equals(owner) ? second : owner;
        assertThat(Stream.generate(() -> replica.get("hot")).limit(20)).containsOnly(other);
      }
      assertThat(Stream.generate(() -> replica.get("hot")).limit(100)).containsOnly(owner, second);
    }
  }

  @Test
  void aMoveNamesThePreviousOwnerForTheWindow() throws StoreException {
    try (Replica replica = poolOfFour("previous-owner-window=1m")) {
      String key = replica.keyOwnedBy("a");
      assign(replica, assignmentOf(key, 0, "b"));
      assertThat(previousOwnerOf(replica, key)).isEqualTo("a");
      clock.advance(Duration.ofMinutes(2));
      assertThat(previousOwnerOf(replica, key)).isNull();
      assign(replica);
      assertThat(previousOwnerOf(replica, key)).isEqualTo("b");
    }
  }

  private static String previousOwnerOf(Replica replica, String key) {
    try (Replica.Request request = replica.open(key)) {
      return request.header("X-Ringway-Previous-Owner");
    }
  }

  @Test
  void theSuccessorOfABackendInheritsItsAssignments() throws StoreException {
    try (Replica replica = poolOfFour("replacement.wait=10s", "previous-owner-window=1m")) {
      String key = replica.keyOwnedBy("a");
      assign(replica, assignmentOf(key, 0, "b"));
      clock.advance(Duration.ofMinutes(2));
      replica.add("new").remove("b");

      assertThat(replica.get(key)).isEqualTo("new");
      assertThat(previousOwnerOf(replica, key)).isEqualTo("b");
    }
  }

  @Test
  void spreadingIsRefusedWhereAKeyHasOneBackend() {
    assertThatThrownBy(() -> poolOfFour("subset=2", "failover=none"))
        .hasStackTraceContaining("keep a key on one backend");
    assertThatThrownBy(() -> poolOfFour("rebalance.max-spread=2", "affinity.idle=1m"))
        .hasStackTraceContaining("keep a key on one backend");
    assertThatThrownBy(
            () ->
                TestSettings.of(
                    "ringway.store.type=kubernetes", "ringway.pools.p.rebalance.interval=1m"))
        .hasStackTraceContaining("cannot share");
  }

  @Test
  void aBookBegunOnAnEmptiedStoreErasesNothing() {
    Book known = Book.EMPTY.with(List.of(assignmentOf("old", 2))).writtenAt(1000);
    Book begunAnew = Book.EMPTY.with(List.of(assignmentOf("new", 2))).writtenAt(2000);
    Book joined = known.reconciledWith(begunAnew);

    assertThat(joined.assignments())
        .extracting(Assignment::id)
        .containsExactlyInAnyOrder("old", "new");
    assertThat(begunAnew.reconciledWith(joined)).isEqualTo(joined);
    assertThat(known.reconciledWith(joined)).isEqualTo(joined);
  }

  @Test
  void aNewReplicaTakesNoOldAssignmentForAMove() throws StoreException {
    SharedStore store = new SharedStore();
    try (Replica first = new Replica(clock, store, null).add("a", "b")) {
      String key = first.keyOwnedBy("a");
      assign(first, assignmentOf(key, 0, "b"));
      clock.advance(Duration.ofMinutes(2));
      first.assign(book -> book.withRound(clock.millis()));

      try (Replica later =
          new Replica(clock, store, null, "previous-owner-window=1m").add("a", "b")) {
        assertThat(later.get(key)).isEqualTo("b");
        assertThat(previousOwnerOf(later, key)).isNull();
      }
    }
  }
}
