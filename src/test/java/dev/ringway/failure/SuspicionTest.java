package dev.ringway.failure;

import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER;
import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER_503;
import static dev.ringway.failure.ScriptedBackend.Conduct.DROP;
import static dev.ringway.failure.ScriptedBackend.Conduct.HANG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** A failed request raises a suspicion, and a probe settles it. */
class SuspicionTest extends FailureSuite {
  private static final String SOON_AGAIN = "health.passive.cooldown=50ms";
  private static final String SOON_SILENT = "health.passive.silence=100ms";

  @Override
  Gateway start(Layout layout, String speaks) {
    return layout
        .pool("poison", speaks, SOON_AGAIN, "affinity.idle=1h")
        .pool("paced", speaks, "health.passive.cooldown=1h")
        .pool("picky", speaks, SOON_AGAIN)
        .pool("hung", speaks, SOON_AGAIN, SOON_SILENT, "health.passive.timeout=300ms")
        .pool("tcp", speaks, SOON_SILENT, "health.passive.timeout=300ms", "health.type=tcp")
        .pool(
            "blip",
            speaks,
            SOON_AGAIN,
            SOON_SILENT,
            "health.path=/healthz",
            "health.interval=1h",
            "health.timeout=1m")
        .pool("polls", speaks, SOON_AGAIN, SOON_SILENT)
        .pool("checked", speaks, "health.path=/healthz", "health.interval=1h", "health.timeout=1m")
        .start("ringway.retries.min-per-second=1000");
  }

  private static List<String> servers(Tier tier) {
    return IntStream.range(0, 20).mapToObj(i -> tier.serverOf("user-" + i)).toList();
  }

  /** A second probe shows that the first has been judged. */
  private static void provokeTwoProbes(Tier tier, Runnable request) {
    Eventually.passes(
        () -> {
          request.run();
          assertThat(tier.owner().probes()).hasSizeGreaterThan(2);
        });
  }

  @Test
  void aRequestThatEveryBackendDropsMovesNoKeyAndEndsNoPin() {
    Tier tier = tier("poison", 4);
    List<String> before = servers(tier);
    tier.all().forEach(backend -> backend.on("poison/bad", DROP));
    provokeTwoProbes(tier, () -> assertThat(tier.get("/bad").status()).isEqualTo(502));
    assertThat(tier.ejections()).isZero();
    assertThat(servers(tier)).isEqualTo(before);
    assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
  }

  @Test
  void aBackendGetsOneProbeACooldownOnAConnectionOfItsOwn() {
    Tier tier = tier("paced", 2);
    tier.owner().on("bad", DROP);
    IntStream.range(0, 30).forEach(i -> tier.call("POST", "/bad", ""));
    Eventually.passes(() -> assertThat(tier.owner().probes()).isNotEmpty());
    IntStream.range(0, 30).forEach(i -> tier.call("POST", "/bad", ""));
    assertThat(tier.owner().probes()).hasSize(1);
    assertThat(tier.owner().seen("/bad"))
        .extracting(ScriptedBackend.Request::connection)
        .doesNotContain(tier.owner().probes().get(0).connection());
  }

  @Test
  void anyAnswerToAProbeMeansAliveAndAServerMayHangUpOnItsRoot() {
    Tier tier = tier("picky", 2);
    tier.owner().script(request -> request.path().equals("*") ? ANSWER_503 : DROP);
    provokeTwoProbes(tier, () -> tier.call("POST", "/bad", ""));
    assertThat(tier.ejections()).isZero();
  }

  @Test
  void aHungBackendLosesItsKeysThoughNoClientWaitsForTheTimeout() throws IOException {
    Tier tier = tier("hung", 3);
    Instant start = Instant.now().truncatedTo(ChronoUnit.MILLIS);
    tier.owner().always(HANG);
    try (Wire impatient = tier.connect()) {
      tier.send(impatient, "GET", "/x", "");
      Eventually.passes(() -> assertThat(tier.owner().seen("/x")).hasSize(1));
    }
    tier.awaitDown(tier.owner(), "silent");
    JsonNode down = tier.report(tier.owner()).get("down");
    assertThat(down.get("detail").asString()).isEqualTo("it answers neither requests nor a probe");
    assertThat(Instant.parse(down.get("since").asString())).isBetween(start, Instant.now());
    assertThat(gateway.metric("ringway_ejections_total", "pool=hung", "cause=silent")).isOne();

    // Each cooldown brings a probe, and no request is spent as a trial.
    provokeTwoProbes(tier, () -> assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.next().name()));
    tier.owner().always(ANSWER);
    tier.awaitUp(tier.owner());
    assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
  }

  @Test
  void longPollsMoveNothing() throws IOException {
    Tier tier = tier("polls", 2);
    tier.owner().on("/wait", HANG);
    try (Wire first = tier.connect();
        Wire second = tier.connect()) {
      tier.send(first, "GET", "/wait", "");
      Eventually.passes(() -> assertThat(tier.owner().probes()).hasSize(1));
      tier.send(second, "GET", "/wait", "");
      Eventually.passes(() -> assertThat(tier.owner().probes()).hasSize(2));
      assertThat(tier.ejections()).isZero();
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
    }
  }

  @Test
  void aTcpCheckHidesNoHang() throws IOException {
    Tier tier = tier("tcp", 2);
    tier.all().forEach(tier::awaitUp);
    tier.owner().always(HANG);
    try (Wire client = tier.connect()) {
      tier.send(client, "GET", "/x", "");
      tier.awaitDown(tier.owner(), "silent");
    }
  }

  @Test
  void aLongPollDoesNotMakeOneFailedCheckEnough() throws IOException {
    Tier tier = tier("blip", 2);
    tier.all().forEach(tier::awaitUp);
    tier.owner().script(request -> request.path().equals("/healthz") ? ANSWER_503 : HANG);
    try (Wire first = tier.connect();
        Wire second = tier.connect()) {
      tier.send(first, "GET", "/wait", "");
      Eventually.passes(() -> assertThat(tier.owner().seen("/healthz")).hasSize(2));
      tier.send(second, "GET", "/wait", "");
      Eventually.passes(() -> assertThat(tier.owner().seen("/healthz")).hasSize(3));
      assertThat(tier.ejections()).isZero();
    }
  }

  @Test
  void thePoolsCheckIsTheProbe() {
    Tier tier = tier("checked", 2);
    tier.all().forEach(tier::awaitUp);
    tier.owner().script(request -> request.path().equals("/healthz") ? ANSWER_503 : DROP);
    IntStream.range(0, 3).forEach(i -> tier.call("POST", "/bad", ""));
    tier.awaitDown(tier.owner(), "drops-requests");
    assertThat(tier.owner().seen("/healthz")).hasSize(2);
    assertThat(tier.owner().probes()).isEmpty();
  }
}
