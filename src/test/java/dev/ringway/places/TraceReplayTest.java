package dev.ringway.places;

import static dev.ringway.testing.TestSlices.pod;
import static dev.ringway.testing.TestSlices.slice;
import static dev.ringway.testing.TestSlices.terminating;
import static dev.ringway.testing.TestSlices.unready;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.kubernetes.Cluster;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.RedisServer;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import tools.jackson.databind.JsonNode;

/**
 * Every recorded rollout, step by step, on two gateways that share a store. Each trace has a pool.
 */
class TraceReplayTest {
  private static final String KEYS =
      IntStream.range(0, 2000)
          .mapToObj(i -> "'user-" + i + "'")
          .collect(Collectors.joining(",", "{'keys':[", "]}"));

  private static ApiServer api;
  private final List<Trace> traces = Trace.all();

  /** Not a Configuration, which every other test's gateway would find. */
  static class MockCluster {
    @Bean
    @Primary
    Cluster mockCluster() {
      return api.cluster(Duration.ofMinutes(1));
    }
  }

  @BeforeEach
  void startApiServer() {
    api = new ApiServer();
  }

  @AfterEach
  void stopApiServer() {
    api.close();
  }

  private String poolOf(Trace trace) {
    return "t" + traces.indexOf(trace);
  }

  /** No wait runs out by itself, so that the result does not depend on the machine's speed. */
  private String settings(String wait) {
    return traces.stream()
        .map(
            trace ->
                "ringway.pools.%s: {discovery.kubernetes.service: %1$s, %s}\n"
                    .formatted(
                        poolOf(trace),
                        trace.isOfShards()
                            ? "failover: none, replacement.hold: 1h"
                            : "replacement.wait: " + wait))
        .collect(Collectors.joining());
  }

  private void publish(Trace trace, Trace.Step step) {
    api.apply(
        slice(
            poolOf(trace) + "-1",
            9,
            step.pods().entrySet().stream()
                .map(
                    each -> {
                      Endpoint pod = pod(each.getKey(), "127.0.0.2");
                      return each.getValue().contains("t")
                          ? terminating(pod)
                          : each.getValue().contains("r") ? pod : unready(pod);
                    })
                .toArray(Endpoint[]::new)));
  }

  private static Map<String, String> flagsIn(JsonNode pool) {
    return pool.get("backends")
        .valueStream()
        .filter(backend -> !backend.at("/down/cause").asString("").equals("held"))
        .collect(
            Collectors.toMap(
                backend -> backend.get("id").asString(),
                backend ->
                    backend.get("state").asString().equals("draining")
                        ? "st"
                        : backend.get("healthy").asBoolean() ? "rs" : ""));
  }

  private List<String> agreedOwners(List<Gateway> fleet, Trace trace, Trace.Step step) {
    String pool = "/admin/pools/" + poolOf(trace);
    Eventually.passes(
        () -> {
          List<JsonNode> shown =
              fleet.stream().map(replica -> replica.admin("GET", pool).json()).toList();
          assertThat(shown).allMatch(each -> flagsIn(each).equals(step.pods()));
          assertThat(shown.stream().map(each -> each.get("fingerprint")).distinct()).hasSize(1);
        });
    return fleet
        .get(0)
        .admin("POST", pool + "/owners", KEYS)
        .json()
        .get("owners")
        .valueStream()
        .map(JsonNode::asString)
        .toList();
  }

  private static long differences(List<String> before, List<String> after) {
    return IntStream.range(0, before.size())
        .filter(i -> !before.get(i).equals(after.get(i)))
        .count();
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis", "kubernetes"})
  void keysMoveOnceOrNotAtAll(String store, @TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("live.yaml"), settings("1h"));
    traces.forEach(trace -> publish(trace, trace.steps().get(0)));
    try (RedisServer redis = new RedisServer(folder)) {
      Supplier<Gateway> start =
          () -> {
            Gateway replica =
                Gateway.start(
                    List.of(MockCluster.class),
                    "spring.config.import=file:" + file,
                    "ringway.store.type=" + store,
                    "ringway.store.timeout=1m",
                    "spring.data.redis.host=127.0.0.1",
                    "spring.data.redis.port=" + redis.port());
            Eventually.holds("it is ready", replica::isReady);
            return replica;
          };
      try (Gateway first = start.get();
          Gateway second = start.get()) {
        List<Gateway> fleet = List.of(first, second);
        Map<Trace, List<String>> owners = new ConcurrentHashMap<>();
        Map<Trace, Long> moves = new ConcurrentHashMap<>();
        BiConsumer<Trace, Trace.Step> count =
            (trace, step) -> {
              List<String> now = agreedOwners(fleet, trace, step);
              moves.merge(trace, differences(owners.getOrDefault(trace, now), now), Long::sum);
              owners.put(trace, now);
            };
        for (Trace trace : traces) {
          for (Trace.Step step : trace.steps()) {
            publish(trace, step);
            count.accept(trace, step);
          }
        }

        Files.writeString(file, settings("1ms"));
        fleet.forEach(
            replica -> assertThat(replica.admin("POST", "/admin/reload").status()).isEqualTo(200));
        try (Gateway late = start.get()) {
          for (Trace trace : traces) {
            Trace.Step last = trace.steps().get(trace.steps().size() - 1);
            count.accept(trace, last);
            assertThat(moves.get(trace) / 2000.0)
                .as(trace.name())
                .isLessThanOrEqualTo(trace.mostMoves());
            assertThat(Set.copyOf(owners.get(trace))).isEqualTo(last.pods().keySet());
            assertThat(agreedOwners(List.of(late, first), trace, last))
                .isEqualTo(owners.get(trace));
          }
        }
      }
    }
  }
}
