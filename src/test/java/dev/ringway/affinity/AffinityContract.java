package dev.ringway.affinity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.routing.Reroute;
import dev.ringway.scaling.Replica;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.TestClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What one replica's affinity promises, wherever its pins are kept. */
abstract class AffinityContract {
  static final Duration ALMOST_IDLE = ofMinutes(10).minusMillis(1);
  static final List<String> USERS = Replica.keys("user", 100);

  final TestClock clock = new TestClock();

  /** A replica with the backends a, b and c, and an idle time of ten minutes. */
  abstract Replica replica(String... settings);

  /** The time after its last use by which a pin has ended. */
  abstract Duration idleAtMost();

  @Test
  void keysInUseStayAcrossAdditionsReweightingAndDraining() {
    Replica replica = replica();
    Map<String, String> first = replica.getAll(USERS);
    assertThat(first).allSatisfy((key, id) -> assertThat(id).isEqualTo(replica.owner(key)));

    for (Runnable change :
        List.<Runnable>of(
            () -> replica.add("d"), () -> replica.weigh("b", 5), () -> replica.drain("a"))) {
      change.run();
      clock.advance(ALMOST_IDLE);
      assertThat(replica.getAll(USERS)).isEqualTo(first);
    }

    assertThat(replica.router().reroutes(Reroute.AFFINITY).sum()).isPositive();
  }

  @Test
  void concurrentRequestsForAKeyAgreeAndLeaveNoHoldBehind() throws Exception {
    Replica replica = replica();
    Set<String> sightings = ConcurrentHashMap.newKeySet();
    Callable<Void> visits =
        () -> {
          for (int i = 0; i < 5000; i++) {
            String user = USERS.get(i / 50);
            sightings.add(user + " on " + replica.get(user));
          }
          return null;
        };
    Callable<Void> changes =
        () -> {
          for (int i = 0; i < 100; i++) {
            replica.weigh("c", i % 2 == 0 ? 50 : 1);
          }
          return null;
        };

    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Void> task : threads.invokeAll(List.of(changes, visits, visits, visits))) {
        task.get();
      }
    } finally {
      threads.shutdown();
    }

    assertThat(sightings).hasSameSizeAs(USERS);
    replica.drain("a").drain("b").drain("c");
    clock.advance(idleAtMost());
    Eventually.holds("no pin is left", () -> Stream.of("a", "b", "c").allMatch(replica::isDrained));
  }

  @Test
  void newAndIdleKeysFollowTheRing() {
    Replica replica = replica();
    replica.getAll(USERS);
    replica.add("d").drain("a");

    assertFollowRing(replica, Replica.keys("newcomer", 100));
    clock.advance(idleAtMost());
    assertFollowRing(replica, USERS);
  }

  @Test
  void aPinEndsAtMaxAgeThoughItsKeyIsInUse() {
    Replica replica = replica("affinity.max-age=15m");
    String user = replica.keyOwnedBy("a");
    replica.get(user);
    replica.drain("a");

    clock.advance(ofMinutes(8));
    assertThat(replica.get(user)).isEqualTo("a");
    clock.advance(ofMinutes(7).minusMillis(1));
    assertThat(replica.get(user)).isEqualTo("a");
    clock.advance(Duration.ofMillis(1));
    assertThat(replica.get(user)).isEqualTo(replica.owner(user));
  }

  @Test
  void anOpenStreamOutlastsIdleMaxAgeAndAFloodOfKeys() {
    Replica replica = replica("affinity.max-age=15m", "affinity.max-pins=10");
    String user = replica.keyOwnedBy("a");

    try (Replica.Request stream = replica.open(user)) {
      replica.drain("a");
      clock.advance(ofMinutes(60));
      replica.getAll(Replica.keys("flood", 300));

      assertThat(replica.get(user)).isEqualTo(stream.backend());
      assertThat(replica.router().census().pins()).containsEntry("a", 1L);
    }

    clock.advance(ofSeconds(5));
    assertThat(replica.get(user)).isEqualTo(replica.owner(user));
  }

  @Test
  void idleTimeCountsFromTheEndOfAStream() {
    Replica replica = replica();
    String user = replica.keyOwnedBy("a");
    Replica.Request stream = replica.open(user);
    replica.drain("a");
    clock.advance(ofMinutes(60));

    stream.close();
    clock.advance(ALMOST_IDLE);

    assertThat(replica.get(user)).isEqualTo("a");
  }

  @Test
  void aRemovedBackendLosesItsPins() {
    Replica replica = replica();
    String user = replica.keyOwnedBy("a");
    replica.get(user);

    String refuge = replica.remove("a").get(user);

    assertThat(refuge).isEqualTo(replica.owner(user));
    assertThat(replica.add("a").get(user)).isEqualTo(refuge);
  }

  @Test
  void anUnhealthyBackendLosesItsPinsAndDoesNotGetThemBack() {
    Replica replica = replica();
    String user = replica.keyOwnedBy("a");
    replica.get(user);

    String refuge = replica.down("a").get(user);

    assertThat(refuge).isNotEqualTo("a");
    assertThat(replica.add("a").get(user)).isEqualTo(refuge);
  }

  @Test
  void aRequestIsStillTriedWhenEveryBackendIsDown() {
    Replica replica = replica();
    String user = replica.keyOwnedBy("a");
    replica.get(user);

    assertThat(replica.down("a").down("b").down("c").get(user)).isEqualTo("a");
  }

  @Test
  void pinsAreHonouredWhenEveryBackendDrains() {
    Replica replica = replica();
    Map<String, String> first = replica.getAll(USERS);

    replica.drain("a").drain("b").drain("c");

    assertThat(replica.getAll(USERS)).isEqualTo(first);
    assertThat(replica.affinity().acquire(new byte[] {1}, () -> null).join()).isNull();
  }

  @Test
  void aDrainEndsWhenTheLastPinDoes() {
    Replica replica = replica();
    long pinned = Collections.frequency(replica.getAll(USERS).values(), "a");
    replica.drain("a");

    clock.advance(ALMOST_IDLE);
    assertThat(replica.router().census().pins()).containsEntry("a", pinned);

    clock.advance(idleAtMost().minus(ALMOST_IDLE));
    Eventually.holds("a is drained", () -> replica.isDrained("a"));
  }

  @Test
  void withoutFailoverADrainTakesTheKeysOfABackendThatIsDown() {
    Replica replica = replica("failover=none");
    String user = replica.keyOwnedBy("a");
    replica.get(user);
    replica.down("a");
    assertThat(replica.affinity().peek(user.getBytes(UTF_8)).backend()).isEqualTo("a");

    assertThat(replica.drain("a").down("a").get(user))
        .isEqualTo(replica.owner(user))
        .isNotEqualTo("a");
    clock.advance(ofSeconds(6));
    Eventually.holds("a is drained", () -> replica.isDrained("a"));
  }

  @Test
  void aDrainDoesNotWaitForThePinsOfABackendThatIsDown() {
    Replica replica = replica();
    replica.getAll(USERS);
    clock.advance(ofMinutes(1));

    assertThat(replica.drain("a").isDrained("a")).isFalse();
    assertThat(replica.down("a").isDrained("a")).isTrue();
  }

  @Test
  void pinnedKeysDoNotOverflowALoadBoundButNewOnesDo() {
    Replica replica = replica("load-bound=1.25");
    String hot = replica.keyOwnedBy("a");
    List<Replica.Request> open = new ArrayList<>();
    for (int i = 0; i < 30; i++) {
      open.add(replica.open(hot));
    }

    assertThat(open).extracting(Replica.Request::backend).containsOnly("a");
    assertThat(replica.getAll(Replica.keys("newcomer", 30))).doesNotContainValue("a");
    open.forEach(Replica.Request::close);
  }

  static void assertFollowRing(Replica replica, List<String> keys) {
    assertThat(replica.getAll(keys))
        .containsValue("d")
        .allSatisfy((key, id) -> assertThat(id).isEqualTo(replica.owner(key)));
  }
}
