package dev.ringway.scaling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.key.HotKeys;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Reroute;
import dev.ringway.testing.TestClock;
import java.util.ArrayList;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BoundedLoadTest {
  private final TestClock clock = new TestClock();

  @ParameterizedTest
  @ValueSource(ints = {100, 110, 125, 200})
  void theBoundHoldsWithOneKeyMakingHalfTheTraffic(int percent) {
    try (Replica replica = new Replica(clock, "load-bound=" + percent / 100.0)) {
      Snapshot pool = replica.add("a", "b").weigh("c", 3).weigh("d", 6).pool().snapshot();
      String hot = replica.keyOwnedBy("a");
      Random random = new Random(percent);
      List<Replica.Request> open = new ArrayList<>();

      for (int i = 0; i < 20_000; i++) {
        if (random.nextInt(400) < open.size()) {
          open.remove(random.nextInt(open.size())).close();
          continue;
        }
        Replica.Request request = replica.open(random.nextBoolean() ? hot : "key-" + i);
        open.add(request);
        Backend chosen = pool.find(request.backend());
        int limit = -Math.floorDiv(-percent * open.size() * chosen.spec().weight(), 100 * 11);
        assertThat(chosen.traffic().inFlight()).isLessThanOrEqualTo(limit);
      }

      assertThat(replica.router().reroutes(Reroute.LOAD).sum()).isPositive();
      assertThat(replica.router().hotKeys()).first().extracting(HotKeys.Hot::bytes).isEqualTo(hot);
    }
  }

  @Test
  void overflowFollowsTheKeysCandidates() {
    try (Replica replica = new Replica(clock, "load-bound=1.25").add("a", "b", "c", "d", "e")) {
      Snapshot pool = replica.pool().snapshot();
      PrimitiveIterator.OfInt order =
          pool.placement().candidates(pool.placement().hash("hot".getBytes(UTF_8)));
      List<String> candidates =
          Stream.generate(() -> pool.active().get(order.nextInt()).id()).limit(4).toList();

      assertThat(backends(open(replica, "hot", 100)).distinct()).isEqualTo(candidates);
    }
  }

  @Test
  void noBackendIsPassedOverBelowTheFloor() {
    try (Replica replica =
        new Replica(clock, "load-bound=1.25", "load-floor=8").add("a", "b", "c", "d")) {
      assertThat(backends(open(replica, "hot", 8))).containsOnly(replica.owner("hot"));
      assertThat(replica.get("hot")).isNotEqualTo(replica.owner("hot"));
    }
  }

  @Test
  void belowTheBoundKeysGoToTheirOwners() {
    try (Replica replica = new Replica(clock, "load-bound=1.25").add("a", "b", "c")) {
      open(replica, "hot", 50).forEach(Replica.Request::close);

      assertThat(Replica.keys("user", 200))
          .allMatch(key -> replica.get(key).equals(replica.owner(key)));
    }
  }

  @Test
  void backendsThatAreDownLeaveTheirShareToTheOthers() {
    try (Replica replica = new Replica(clock, "load-bound=1.25").add("a", "b", "c", "d")) {
      String hot = replica.down("c").down("d").keyOwnedBy("a");

      List<Replica.Request> open = open(replica, hot, 80);

      assertThat(backends(open).filter("a"::equals)).hasSize(50);
      assertThat(backends(open).filter("b"::equals)).hasSize(30);
    }
  }

  @Test
  void theBoundDoesNotForceLoadOnABackendThatHasJustBegunToRamp() {
    try (Replica replica = new Replica(clock, "load-bound=1.25", "slow-start=1m").add("a")) {
      replica.add("b");

      assertThat(backends(open(replica, "hot", 80))).containsOnly("a");
    }
  }

  @Test
  void withoutABoundNothingOverflows() {
    try (Replica replica = new Replica(clock).add("a", "b", "c")) {
      assertThat(backends(open(replica, "hot", 80))).containsOnly(replica.owner("hot"));
    }
  }

  private static List<Replica.Request> open(Replica replica, String key, int count) {
    return Stream.generate(() -> replica.open(key)).limit(count).toList();
  }

  private static Stream<String> backends(List<Replica.Request> requests) {
    return requests.stream().map(Replica.Request::backend);
  }
}
