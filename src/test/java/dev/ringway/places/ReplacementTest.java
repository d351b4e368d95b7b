package dev.ringway.places;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.scaling.Replica;
import dev.ringway.scaling.SharedStore;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.TestClock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Places beside a pool's other features, as requests meet them. */
class ReplacementTest {
  private static final List<String> KEYS = Replica.keys("user", 300);

  private final TestClock clock = new TestClock();

  @ParameterizedTest
  @ValueSource(strings = {"ring", "ketama", "nginx", "rendezvous", "maglev", "modulo", "slots"})
  void turningItOnMovesNoKeyAndAnHeirGetsExactlyTheKeysThatWereLeft(String algorithm) {
    try (Replica plain = new Replica(clock, "algorithm=" + algorithm).add("a", "b", "c");
        Replica placed =
            new Replica(
                    clock,
                    "algorithm=" + algorithm,
                    "replacement.wait=1m",
                    "previous-owner-window=1h")
                .add("a", "b", "c")) {
      Map<String, String> before = placed.getAll(KEYS);
      assertThat(before).isEqualTo(plain.getAll(KEYS));
      assertThat(placed.pool().snapshot().fingerprint())
          .isEqualTo(plain.pool().snapshot().fingerprint());

      assertThat(placed.add("x").getAll(KEYS)).isEqualTo(before);
      placed.drain("b");
      before.forEach(
          (key, was) -> {
            try (Replica.Request request = placed.open(key)) {
              assertThat(request.backend()).isEqualTo(was.equals("b") ? "x" : was);
              assertThat(request.header("X-Ringway-Previous-Owner"))
                  .isEqualTo(was.equals("b") ? "b" : null);
            }
          });
      assertThat(placed.pool().snapshot().fingerprint())
          .isNotEqualTo(plain.add("x").drain("b").pool().snapshot().fingerprint());
    }
  }

  @Test
  void onlyABackendWithoutAPredecessorStartsSlowly() {
    try (Replica replica =
        new Replica(clock, "replacement.wait=10s", "slow-start=1m").add("a", "b")) {
      String key = replica.keyOwnedBy("b");
      assertThat(replica.add("x", "y").remove("b").get(key)).isEqualTo("x");

      clock.advance(Duration.ofSeconds(10));
      Eventually.holds("y has a place", () -> replica.pool().snapshot().ownsKeys("y"));
      assertThat(replica.getAll(KEYS)).doesNotContainValue("y");
      clock.advance(Duration.ofMinutes(1));
      assertThat(replica.getAll(KEYS)).containsValue("y");
    }
  }

  @Test
  void theKeysOfAHeldPlaceGoToTheNextCandidateAndTerminatingPodsAreTheLastResort() {
    try (Replica replica =
        new Replica(clock, "replacement.hold=1m", "algorithm=modulo").add("a", "b", "c")) {
      Map<String, String> before = replica.getAll(KEYS);
      replica
          .remove("c")
          .getAll(KEYS)
          .forEach(
              (key, now) ->
                  assertThat(now)
                      .isIn(
                          before.get(key).equals("c")
                              ? List.of("a", "b")
                              : List.of(before.get(key))));
      assertThat(replica.drain("a").drain("b").getAll(KEYS).values()).containsOnly("a", "b");
    }
  }

  @Test
  void newBackendsComeIntoUseWhileTheStoreHangs() {
    SharedStore store = new SharedStore();
    try (Replica replica = new Replica(clock, store, null, "replacement.wait=10s").add("a")) {
      synchronized (store) {
        replica.add("x");
        clock.advance(Duration.ofSeconds(10));
        Eventually.passes(() -> assertThat(replica.getAll(KEYS)).containsValue("x"));
      }
    }
  }

  @Test
  void aReplicaWithoutPlacesDropsTheStaleOnes() {
    SharedStore store = new SharedStore();
    try (Replica on = new Replica(clock, store, null, "replacement.hold=1h").add("a", "b")) {
      Eventually.passes(() -> assertThat(store.beside("places").read().text()).contains("\"b\""));
    }
    try (Replica off = new Replica(clock, store, null).add("a", "c");
        Replica again = new Replica(clock, store, null, "replacement.hold=1h").add("a", "c")) {
      assertThat(again.getAll(KEYS)).isEqualTo(off.getAll(KEYS));
    }
  }
}
