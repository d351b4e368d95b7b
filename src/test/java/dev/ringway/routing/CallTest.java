package dev.ringway.routing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.ringway.config.Settings;
import dev.ringway.http.TrustedProxies;
import dev.ringway.pool.Pools;
import dev.ringway.testing.Sent;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CallTest {
  private final TestClock clock = new TestClock();

  private Router router(String... more) {
    Stream<String> pool =
        Stream.of(
            "key=query:k",
            "ring.points=1",
            "backends[0].url=a",
            "backends[1].url=b",
            "backends[1].weight=2",
            "backends[2].url=c",
            "backends[2].weight=7");
    Settings settings =
        TestSettings.of(
            Stream.concat(pool.map(setting -> "ringway.pools.p." + setting), Stream.of(more))
                .toArray(String[]::new));
    return new Router(
        new Pools(settings.pools(), clock).get("p").view(),
        settings,
        new TrustedProxies(List.of()),
        null,
        clock,
        null);
  }

  private static Call open(Router router, String target) {
    return router.open(Sent.from("127.0.0.1", target));
  }

  private static Map<String, Double> spread(Router router) {
    int requests = 100_000;
    Map<String, Double> shares = new HashMap<>();
    for (int i = 0; i < requests; i++) {
      Call call = open(router, "/");
      shares.merge(call.choose().url().host(), 1.0 / requests, Double::sum);
      call.finish(false, null);
    }
    return shares;
  }

  /** The margin is over ten standard deviations. */
  @Test
  void keylessRequestsFollowTheWeightsEvenOnAnUnevenRing() {
    Router router = router("ringway.pools.p.health.passive.failures=1");
    assertThat(spread(router).get("c")).isCloseTo(0.7, within(0.02));
    assertThat(spread(router).get("a")).isCloseTo(0.1, within(0.02));
    router.pool().snapshot().find("b:80").health().connectFailed();
    assertThat(spread(router))
        .containsOnlyKeys("a", "c")
        .hasEntrySatisfying("a", share -> assertThat(share).isCloseTo(0.125, within(0.02)));
  }

  private static int retriedOf(int requests, Router router, Call.Fault fault) {
    int retried = 0;
    for (int i = 0; i < requests; i++) {
      Call call = open(router, "/?k=" + i);
      call.choose();
      retried += call.failed(fault, Call.Body.UNTOUCHED) == Call.Next.GIVE_UP ? 0 : 1;
      call.finish(false, null);
    }
    return retried;
  }

  @Test
  void whenEverythingFailsTheBudgetHoldsRetriesToAFifth() {
    Router router = router();
    assertThat(retriedOf(10_000, router, Call.Fault.BROKEN)).isBetween(2095, 2100);
    assertThat(retriedOf(100, router, Call.Fault.CONNECT))
        .as("a failed connect loads nobody")
        .isEqualTo(100);
    clock.advance(Duration.ofDays(1));
    assertThat(retriedOf(1000, router, Call.Fault.STALE))
        .isBetween(RetryBudget.BURST, RetryBudget.BURST + 200);
    assertThat(router.pool().snapshot().backends())
        .filteredOn(backend -> backend.traffic().hits() > 0)
        .isNotEmpty()
        .allMatch(backend -> backend.traffic().inFlight() == 0);
  }
}
