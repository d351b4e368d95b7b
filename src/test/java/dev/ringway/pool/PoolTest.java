package dev.ringway.pool;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.PoolSettings;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PoolTest {
  private final TestClock clock = new TestClock();
  private Edits edits = Edits.NONE;

  /** A pool as after a restart, on the edits so far. Backends are "id" or "id:weight". */
  private Pool start(String backends, String... more) {
    List<String> settings =
        new ArrayList<>(Stream.of(more).map(setting -> "ringway.pools.p." + setting).toList());
    String[] entries = backends.split(" ", -1);
    for (int i = 0; i < entries.length; i++) {
      String[] parts = (entries[i] + ":1").split(":", -1);
      String prefix = "ringway.pools.p.backends[" + i + "].";
      settings.addAll(
          List.of(
              prefix + "id=" + parts[0],
              prefix + "url=" + parts[0] + ".test",
              prefix + "weight=" + parts[1]));
    }
    Pool pool = new Pools(TestSettings.of(settings.toArray(String[]::new)).pools(), clock).get("p");
    pool.apply(edits);
    return pool;
  }

  private void edit(Pool pool, UnaryOperator<Membership> change) {
    edits = pool.edited(edits, change, clock.millis());
    pool.apply(edits);
  }

  private void patch(Pool pool, String id, String url, String weight, String state, String slots) {
    edit(
        pool,
        members ->
            members.put(
                members.get(id).with(new PoolSettings.Entry(id, url, weight, state, slots))));
  }

  private static List<String> describe(Pool pool) {
    return pool.snapshot().membership().all().stream()
        .map(spec -> spec.id() + ":" + spec.weight() + (spec.isActive() ? "" : " draining"))
        .toList();
  }

  @Test
  void editsLieOverWhateverIsConfiguredNext() {
    Pool pool = start("a b c");
    edit(pool, members -> members.remove("a"));
    patch(pool, "b", null, null, "draining", null);
    assertThat(describe(start("a b:5 c d"))).containsExactly("b:5 draining", "c:1", "d:1");
  }

  @Test
  void anEditThatIsUndoneLeavesNothingStored() {
    Pool pool = start("a");
    edit(
        pool,
        members ->
            members.add(
                BackendSpec.of(
                    new PoolSettings.Entry("x", "x.test", null, null, null),
                    BackendSpec.Source.ADMIN)));
    patch(pool, "a", null, "2", null, null);
    edit(pool, members -> members.remove("x"));
    patch(pool, "a", null, "1", null, null);
    assertThat(edits.backends()).isEmpty();
    assertThat(edits.revision()).isEqualTo(4);
  }

  @Test
  void aNewUrlMovesNoKeyAndKeepsTheCounters() {
    Pool pool = start("a b c");
    Snapshot before = pool.snapshot();
    patch(pool, "b", "elsewhere.test", null, null, null);
    assertThat(pool.snapshot().placement()).isSameAs(before.placement());
    assertThat(pool.snapshot().fingerprint()).isEqualTo(before.fingerprint());
    assertThat(pool.snapshot().find("b").traffic()).isSameAs(before.find("b").traffic());
  }

  @Test
  void theFingerprintFollowsEveryPlacementInputAndNothingElse() {
    long plain = start("a b").snapshot().fingerprint();
    assertThat(plain).as("replicas of different releases compare it").isEqualTo(2294043631045218L);
    assertThat(start("b a", "load-bound=2").snapshot().fingerprint()).isEqualTo(plain);
    assertThat(
            Stream.of(
                    start("a b"),
                    start("a c"),
                    start("a b:2"),
                    start("a b", "backends[0].state=draining"),
                    start("a b", "ring.points=9"),
                    start("a b", "algorithm=slots"),
                    start("a b", "algorithm=slots", "backends[0].slots=1"))
                .map(pool -> pool.snapshot().fingerprint()))
        .doesNotHaveDuplicates();
  }

  @Test
  void anAdminsClaimWinsOverALaterConfigAndIsIgnoredByOtherAlgorithms() {
    patch(start("a b", "algorithm=slots"), "b", null, null, null, "5-9");
    assertThat(
            start("a b", "algorithm=slots", "backends[0].slots=0-20")
                .snapshot()
                .membership()
                .get("a")
                .slots())
        .hasToString("0-4,10-20");
    assertThat(start("a b").snapshot().membership().get("b").slots().isEmpty()).isTrue();
  }

  @Test
  void aRemovedBackendsCountersStayForTwoScrapesAfterItsLastRequest() {
    Pool pool = start("a b");
    Traffic traffic = pool.snapshot().find("a").traffic();
    traffic.tryStart(1, 1);
    edit(pool, members -> members.remove("a"));
    clock.advance(Duration.ofHours(1));
    pool.expire();
    traffic.unanswered();
    clock.advance(Duration.ofSeconds(119));
    pool.expire();
    assertThat(pool.recentlyRemoved()).containsOnlyKeys("a");
    clock.advance(Duration.ofSeconds(1));
    pool.expire();
    assertThat(pool.recentlyRemoved()).isEmpty();
  }

  @Test
  void aRampAndItsPreviousOwnersAreForgottenOnceBothHaveEnded() {
    Pool pool = start("a", "slow-start=1m", "previous-owner-window=5m");
    edit(
        pool,
        members ->
            members.add(
                BackendSpec.of(
                    new PoolSettings.Entry("b", "b.test", null, null, null),
                    BackendSpec.Source.ADMIN)));
    clock.advance(Duration.ofSeconds(359));
    pool.expire();
    assertThat(pool.snapshot().lastJoin()).isEqualTo(Backend.ESTABLISHED);
    assertThat(pool.snapshot().history()).hasSize(1);
    clock.advance(Duration.ofSeconds(1));
    pool.expire();
    assertThat(pool.snapshot().history()).isEmpty();
  }

  @Test
  void failuresInARowMarkABackendDownAndOneTrialACooldownCanBringItBack() {
    Health health = start("a").snapshot().find("a").health();
    Stream.<Runnable>of(
            health::connectFailed,
            health::connectFailed,
            () -> health.answered(500, () -> 0),
            health::connectFailed,
            health::connectFailed)
        .forEach(Runnable::run);
    assertThat(health.isUp()).isTrue();
    health.connectFailed();
    assertThat(health.admit()).isFalse();
    clock.advance(Duration.ofSeconds(2));
    assertThat(List.of(health.admit(), health.admit(), health.isUp()))
        .containsExactly(true, false, false);
    health.answered(200, () -> 0);
    assertThat(health.isUp()).isTrue();
  }

  @Test
  void checksChangeTheVerdictOnlyAtTheirThresholds() {
    Health health =
        start("a", "health.unhealthy-threshold=2", "health.healthy-threshold=3")
            .snapshot()
            .find("a")
            .health();
    StringBuilder verdicts = new StringBuilder();
    for (char check : "-+--++-+++".toCharArray()) {
      health.checked(check == '+');
      verdicts.append(health.admit() ? 'U' : 'd');
    }
    assertThat(verdicts).hasToString("UUUddddddU");
  }
}
