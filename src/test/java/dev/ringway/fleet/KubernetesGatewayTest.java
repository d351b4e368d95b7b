package dev.ringway.fleet;

import static dev.ringway.testing.TestSlices.pod;
import static dev.ringway.testing.TestSlices.slice;
import static dev.ringway.testing.TestSlices.terminating;
import static dev.ringway.testing.TestSlices.unready;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.kubernetes.Cluster;
import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import io.fabric8.kubernetes.api.model.discovery.v1.Endpoint;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import tools.jackson.databind.JsonNode;

/** Requests during a rollout of the backends. */
class KubernetesGatewayTest {
  private static final String POOL = "/admin/pools/users";

  @AutoClose private static final ApiServer API = new ApiServer();

  /** Not a Configuration, which every other test's gateway would find. */
  static class MockCluster {
    @Bean
    @Primary
    Cluster mockCluster() {
      return API.cluster(Duration.ofMinutes(1));
    }
  }

  private static List<String> servers(Gateway gateway) {
    return IntStream.range(0, 30).mapToObj(i -> gateway.get("/", "user-" + i).body()).toList();
  }

  private static JsonNode report(Gateway gateway, String id) {
    return gateway.admin("GET", POOL + "/backends/" + id).json();
  }

  private static void put(TestBackend backend, Endpoint pod) {
    API.apply(slice("users-" + backend.name(), backend.port(), pod));
  }

  @ParameterizedTest
  @ValueSource(strings = {"hot-keys=true", "affinity.idle=1h"})
  void terminatingPodsServeUntilAnotherIsReady(String setting) {
    Endpoint a = pod("a", "127.0.0.1");
    Endpoint b = pod("b", "127.0.0.1");
    Endpoint next = pod("next", "127.0.0.1");
    try (TestBackend first = new TestBackend("a");
        TestBackend second = new TestBackend("b");
        TestBackend third = new TestBackend("next")) {
      put(first, a);
      put(second, b);
      put(third, unready(next));
      try (Gateway gateway =
          Gateway.start(
              List.of(MockCluster.class),
              "ringway.pools.users.discovery.kubernetes.service=users",
              "ringway.pools.users." + setting)) {
        Eventually.holds("it is ready", gateway::isReady);
        List<String> before = servers(gateway);
        assertThat(before).containsOnly("a", "b");

        put(first, terminating(a));
        put(second, terminating(b));
        Eventually.passes(
            () ->
                assertThat(gateway.admin("GET", POOL).json().findValuesAsString("state"))
                    .containsExactly("draining", "draining", "active"));
        assertThat(servers(gateway)).isEqualTo(before);
        assertThat(gateway.get("/", "newcomer").body()).isIn("a", "b");
        assertThat(report(gateway, "a").get("drained").asBoolean()).isFalse();

        put(third, next);
        Eventually.holds("next is up", () -> report(gateway, "next").get("healthy").asBoolean());
        assertThat(gateway.get("/", "latecomer").body()).isEqualTo("next");
      }
    }
  }
}
