package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The warm-up runs only on a JVM with its optimising compiler, which other tests go without. */
class WarmUpIT {
  @TempDir Path folder;

  private JarGateway launch(String... settings) {
    return JarGateway.launch(folder, List.of("-XX:TieredStopAtLevel=4"), Map.of(), settings);
  }

  @Test
  void itComesBeforeReadinessAndLeavesNoTrace() {
    Path certificate = Certificates.create(folder.resolve("key"), "ip:127.0.0.1");
    try (TestBackend backend = new TestBackend("a");
        JarGateway gateway =
            launch(
                    new Routes()
                        .route("plain", "ring://default", "Path=/plain")
                        .route("other", "ring://rpc", "Header=X-Rpc")
                        .and(
                            "ringway.warm-up=3s",
                            "ringway.access-log.enabled=true",
                            "ringway.limits.connections=1",
                            "ringway.pools.default.backends[0].url=" + backend.url(),
                            "ringway.pools.rpc.protocol=http2",
                            "server.ssl.key-store=" + certificate,
                            "server.ssl.key-store-password=" + Certificates.PASSWORD,
                            "server.ssl.client-auth=need"))
                .awaitReady()) {
      assertThat(gateway.log())
          .containsPattern("Warmed up on [1-9]")
          .containsOnlyOnce("Budget:")
          .doesNotContain("WARN", "ERROR", "ringway.access");
      assertThat(backend.connections()).isZero();
      assertThat(gateway.admin("GET", "/admin/pools/default/hot-keys").json().get("keys"))
          .isEmpty();
      assertThat(gateway.admin("GET", "/actuator/prometheus").text().lines())
          .filteredOn(line -> line.matches("ringway_\\w+_(total|count)\\b.*"))
          .isNotEmpty()
          .allMatch(line -> line.matches(".* 0(\\.0)?"));
    }
  }

  @Test
  void itServesMeanwhileAndASignalEndsIt() {
    try (TestBackend backend = new TestBackend("a");
        JarGateway gateway =
            launch(
                "ringway.warm-up=10m", "ringway.pools.default.backends[0].url=" + backend.url())) {
      Eventually.holds("it has started", () -> gateway.log().contains("Started Ringway"));
      assertThat(gateway.get("/", "ann").status()).isEqualTo(200);
      assertThat(gateway.isReady()).isFalse();
      assertThat(gateway.admin("GET", "/actuator/health/liveness").status()).isEqualTo(200);

      gateway.process().destroy();

      gateway.awaitExit();
      assertThat(gateway.log()).doesNotContain("WARN", "ERROR");
    }
  }
}
