package dev.ringway.ratelimit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RateLimitTest {
  private static final List<Integer> TWO_PASS = List.of(200, 200, 429);

  @AutoClose private final TestBackend backend = new TestBackend("a");

  /** Two requests at once, and then one in a thousand seconds. */
  private Gateway start(String... more) {
    Routes routes = new Routes();
    for (String id : List.of("one", "two")) {
      routes
          .route(id, "ring://default", "Path=/" + id)
          .set("filters[0].name=RequestRateLimiter")
          .set("filters[0].args.redis-rate-limiter.replenishRate=1")
          .set("filters[0].args.redis-rate-limiter.burstCapacity=2000")
          .set("filters[0].args.redis-rate-limiter.requestedTokens=1000");
    }
    routes
        .route("by-principal", "ring://default", "Path=/by-principal")
        .set("filters[0].name=RequestRateLimiter")
        .set("filters[0].args.key-resolver=#{@principalNameKeyResolver}")
        .set("filters[0].args.redis-rate-limiter.replenishRate=1")
        .set("filters[0].args.redis-rate-limiter.burstCapacity=1");
    Stream<String> pool =
        Stream.of(
            "ringway.pools.default.backends=" + backend.url(),
            "ringway.pools.default.key=header:X-User-Id",
            "ringway.trusted-proxies=127.0.0.1");
    return Gateway.start(routes.and(Stream.concat(pool, Stream.of(more)).toArray(String[]::new)));
  }

  private static List<Integer> statuses(String path, String header, Gateway... inTurn) {
    return Stream.of(inTurn)
        .map(gateway -> Wire.call(gateway.port(), "GET", path, header).status())
        .toList();
  }

  @Test
  void withoutRedisItCountsEachKeyOrElseEachAddressOnEachRoute() {
    try (Gateway gateway = start()) {
      for (String client :
          List.of(
              "X-User-Id: ann",
              "X-User-Id: bob",
              "X-User-Id: 10.0.0.1",
              "X-Forwarded-For: 10.0.0.1",
              "X-Forwarded-For: 10.0.0.2")) {
        assertThat(statuses("/one", client, gateway, gateway, gateway))
            .as(client)
            .isEqualTo(TWO_PASS);
      }
      assertThat(gateway.get("/two", "ann").headers())
          .contains("X-RateLimit-Remaining: 1000", "X-RateLimit-Burst-Capacity: 2000");
      assertThat(gateway.get("/by-principal", "ann").status()).as("no principal").isEqualTo(403);
    }
  }

  @Test
  void replicasCountTogetherOnRedisAndEachAloneWhileItIsAway(@TempDir Path folder) {
    try (RedisServer redis = new RedisServer(folder);
        Gateway first = start("spring.data.redis.url=redis://127.0.0.1:" + redis.port());
        Gateway second =
            start(
                "spring.data.redis.url=redis://127.0.0.1:" + redis.port(),
                "ringway.store.type=redis")) {
      Runnable countTogether =
          () ->
              assertThat(
                      statuses(
                          "/one", "X-User-Id: secret-" + UUID.randomUUID(), first, second, first))
                  .isEqualTo(TWO_PASS);
      Eventually.passes(countTogether::run);
      assertThat(RedisServer.cli(redis.port(), "keys", "*"))
          .contains("request_rate_limiter")
          .doesNotContain("secret");

      redis.kill();
      assertThat(statuses("/one", "X-User-Id: ann", first, first, first)).isEqualTo(TWO_PASS);
      assertThat(statuses("/one", "X-User-Id: ann", second, second, second)).isEqualTo(TWO_PASS);

      redis.start();
      Eventually.passes(countTogether::run);
    }
  }
}
