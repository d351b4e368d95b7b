package dev.ringway.failure;

import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER;
import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER_503;
import static dev.ringway.failure.ScriptedBackend.Conduct.DROP;
import static dev.ringway.failure.ScriptedBackend.Conduct.HANG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a pool can choose to have done about failures. */
class PolicyTest extends FailureSuite {
  private static final String SOON_AGAIN = "health.passive.cooldown=100ms";
  private static final String NOT_AGAIN = "health.passive.cooldown=1h";

  @Override
  Gateway start(Layout layout, String speaks) {
    return layout
        .pool("shards", speaks, "failover=none", SOON_AGAIN)
        .pool("pinned-shards", speaks, "failover=none", SOON_AGAIN, "affinity.idle=1h")
        .pool("bounded-shards", speaks, "failover=none", "load-bound=1")
        .pool("ramping-shards", speaks, "failover=none", SOON_AGAIN, "slow-start=1h")
        .pool(
            "pinned-counted", speaks, "health.passive.statuses=503", SOON_AGAIN, "affinity.idle=1h")
        .pool("many", speaks, "fallback-pool=reserve", "health.passive.enabled=false")
        .pool("reserve", speaks)
        .pool("pins", speaks, "failover=none", SOON_AGAIN, "affinity.idle=1h")
        .pool("retried", speaks, "retry-on=502,503,timeout")
        .pool("all-fail", speaks, "retry-on=503")
        .pool("counted", speaks, "health.passive.statuses=503", NOT_AGAIN)
        .pool("recovering", speaks, "health.passive.statuses=503", SOON_AGAIN)
        .pool("main", speaks, "fallback-pool=spare", SOON_AGAIN)
        .pool("spare", speaks.equals("http1") ? "http2" : "http1", "fallback-pool=last")
        .pool("last", speaks)
        .pool("aging", speaks, "max-connection-age=200ms")
        .start("ringway.limits.replay-buffer=8KB", "ringway.retries.min-per-second=1000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"shards", "pinned-shards", "ramping-shards"})
  void withoutFailoverAKeyWaitsForItsOwner(String pool) {
    Tier tier = tier(pool, 3);
    tier.owner().on("bad", DROP);
    assertThat(tier.get("/bad").status()).isEqualTo(502);
    tier.owner().close();
    Eventually.passes(() -> assertThat(tier.call("POST", "/write", "x").status()).isEqualTo(503));
    assertThat(tier.get("/read").status()).isIn(502, 503);
    assertThat(tier.all().subList(1, 3)).allMatch(other -> other.seen("").isEmpty());

    tier.revive(tier.owner());
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name()));
  }

  @Test
  void withoutFailoverAPinOutlastsItsBackendsAbsence() {
    Tier tier = tier("pins", 2);
    ScriptedBackend pinned = tier.next();
    gateway.use("pins", pinned.server());
    assertThat(tier.serverOf(Tier.KEY)).isEqualTo(pinned.name());
    gateway.use("pins", pinned.server(), tier.owner().server());
    pinned.close();
    Eventually.passes(() -> assertThat(tier.get("/read").status()).isEqualTo(503));

    tier.revive(pinned);
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(pinned.name()));
    assertThat(tier.owner().seen("")).isEmpty();
  }

  @Test
  void withoutFailoverAHungOwnerIsNotTakenForALoadedOne() throws IOException {
    Tier tier = tier("bounded-shards", 2);
    tier.owner().on("write", HANG);
    try (Wire first = tier.send(tier.connect(), "POST", "/write", "x")) {
      Eventually.passes(() -> assertThat(tier.owner().seen("/write")).hasSize(1));
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
      first.reset();
    }
  }

  @Test
  void anEjectionByStatusEndsNoPin() {
    Tier tier = tier("pinned-counted", 2);
    tier.owner().always(ANSWER_503);
    assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
    tier.askForOtherKeys();
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.next().name()));
    tier.owner().always(ANSWER);
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name()));
  }

  @Test
  void aRequestReachesTheFallbackPoolPastAnyNumberOfDeadBackends() {
    Tier reserve = tier("reserve", 1);
    Tier many = tier("many", 6);
    many.close();
    assertThat(many.call("POST", "/x", "body").body()).isEqualTo(reserve.owner().name());
  }

  @Test
  void retryOnRepeatsABodyThatFitsTheReplayBuffer() {
    Tier tier = tier("retried", 3);
    tier.owner().always(ANSWER_503);
    String fits = "f".repeat(8 << 10);
    assertThat(tier.call("PUT", "/fits", fits).body()).isEqualTo(tier.next().name());
    assertThat(tier.next().seen("/fits").get(0).body()).isEqualTo(fits);
    assertThat(tier.call("PUT", "/large", fits + "!").status()).isEqualTo(503);
    assertThat(tier.next().seen("/large")).isEmpty();
  }

  @Test
  void theLastAttemptsAnswerIsTheClients() {
    Tier tier = tier("all-fail", 2);
    tier.all().forEach(backend -> backend.always(ANSWER_503));
    Message response = tier.get("/x");
    assertThat(response.status()).isEqualTo(503);
    assertThat(response.body()).isEqualTo(tier.next().name());
  }

  @Test
  void statusesEjectAtMostHalfOfAPool() {
    Tier tier = tier("counted", 5);
    tier.all().forEach(backend -> backend.always(ANSWER_503));
    IntStream.range(0, 60).forEach(i -> tier.serverOf("user-" + i));
    assertThat(tier.all())
        .extracting(tier::downCause)
        .containsExactlyInAnyOrder("status", "status", "", "", "");

    tier.all().stream()
        .filter(backend -> tier.downCause(backend).isEmpty())
        .limit(2)
        .forEach(up -> gateway.admin("DELETE", "/admin/pools/counted/backends/" + up.name()));
    assertThat(gateway.metric("ringway_backend_healthy", "pool=counted")).isEqualTo(2);
  }

  @Test
  void aGoodAnswerToATrialEndsAnEjectionByStatus() {
    Tier tier = tier("recovering", 2);
    tier.owner().always(ANSWER_503);
    assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
    tier.askForOtherKeys();
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.next().name()));
    tier.owner().always(ANSWER);
    Eventually.passes(() -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name()));
    assertThat(tier.downCause(tier.owner())).isEmpty();
  }

  @Test
  void aFallbackPoolServesWhileNoBackendIsUsable() {
    Tier last = tier("last", 1);
    assertThat(gateway.get("/main/x", Tier.KEY).body())
        .as("two empty pools on")
        .isEqualTo(last.owner().name());

    Tier main = tier("main", 2);
    Tier spare = tier("spare", 2);
    main.owner().close();
    assertThat(main.get("/x").body()).isEqualTo(main.next().name());
    main.next().close();
    for (int i = 0; i < 6; i++) {
      assertThat(main.call("POST", "/pay" + i, "once").body()).isEqualTo(spare.owner().name());
      assertThat(spare.owner().seen("/pay" + i))
          .singleElement()
          .satisfies(seen -> assertThat(seen.body() + seen.host()).isEqualTo("onceapp.test"));
    }
    assertThat(gateway.metric("ringway_rerouted_total", "pool=main", "reason=fallback"))
        .isGreaterThanOrEqualTo(7);

    main.revive(main.owner());
    Eventually.passes(() -> assertThat(main.serverOf(Tier.KEY)).isEqualTo(main.owner().name()));
    main.owner().on("bad", DROP);
    assertThat(main.call("POST", "/bad", "").status()).isEqualTo(502);
    assertThat(spare.owner().seen("/bad")).isEmpty();
  }

  @Test
  void aBusyConnectionIsReplacedAtItsAgeAndNoRequestFails() throws IOException {
    Tier tier = tier("aging", 1);
    try (Wire client = tier.connect()) {
      int requests = 0;
      for (; requests < 100_000 && tier.owner().server().connections() < 3; requests++) {
        assertThat(tier.send(client, "POST", "/x", "b").response().status()).isEqualTo(200);
      }
      assertThat(tier.owner().server().connections()).isEqualTo(3);
      assertThat(tier.owner().seen("/x")).hasSize(requests);
    }
  }
}
