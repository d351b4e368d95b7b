package dev.ringway.failure;

import static dev.ringway.failure.ScriptedBackend.Conduct.ANSWER_503;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where the stock Retry filter sends a request again. */
@ExtendWith(LeakCheck.class)
class RetryFilterTest {
  private static Gateway gateway;

  @BeforeAll
  static void start() {
    Routes routes = new Routes();
    for (String pool : List.of("plain", "rpc", "pinned", "shards", "small")) {
      routes
          .route(pool, "ring://" + pool, "Path=/" + pool + "/**")
          .set("filters[0].name=Retry")
          .set("filters[0].args.methods=GET,POST");
    }
    gateway =
        Gateway.start(
            routes.and(
                "ringway.pools.plain.protocol=http1",
                "ringway.pools.small.protocol=http1",
                "ringway.pools.rpc.protocol=http2",
                "ringway.pools.pinned.affinity.idle=1h",
                "ringway.pools.shards.failover=none"));
  }

  @AfterAll
  static void stop() {
    gateway.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "rpc", "pinned"})
  void eachRetryGoesToTheNextCandidateAndTheKeyStays(String pool) {
    try (Tier tier = new Tier(gateway, pool, 4)) {
      tier.owner().on("bad", ANSWER_503);
      tier.next().on("bad", ANSWER_503);
      assertThat(tier.call("POST", "/bad", "body").body()).isEqualTo(tier.all().get(2).name());
      assertThat(tier.all())
          .extracting(each -> each.seen("/bad").size())
          .containsExactly(1, 1, 1, 0);
      assertThat(tier.serverOf(Tier.KEY)).isEqualTo(tier.owner().name());
    }
  }

  @Test
  void withoutFailoverItRepeatsTheOwner() {
    try (Tier tier = new Tier(gateway, "shards", 2)) {
      tier.owner().once("bad", ANSWER_503);
      assertThat(tier.get("/bad").status()).isEqualTo(200);
      assertThat(tier.next().seen("")).isEmpty();
    }
  }

  @Test
  void whenAllHaveBeenTriedItStartsOver() {
    try (Tier tier = new Tier(gateway, "small", 2)) {
      tier.all().forEach(backend -> backend.always(ANSWER_503));
      assertThat(tier.get("/bad").status()).isEqualTo(503);
      assertThat(tier.all()).extracting(each -> each.seen("/bad").size()).containsExactly(2, 2);
    }
  }
}
