package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests in one JVM have every library, and so cannot see one that the jar leaves out. */
class PackagedLibrariesIT {
  @Test
  void theFiltersThatNeedALibraryWork(@TempDir Path folder) {
    try (TestBackend backend = new TestBackend("a");
        JarGateway gateway =
            JarGateway.start(
                folder,
                new Routes()
                    .route("cached", "ring://default", "Path=/**")
                    .filter("LocalResponseCache=1m,1MB")
                    .filter("CircuitBreaker=breaker")
                    .and(
                        "spring.cloud.gateway.server.webflux.filter.local-response-cache.enabled=true",
                        "ringway.pools.default.backends[0].url=" + backend.url()))) {
      Eventually.passes(
          () -> {
            int asked = backend.seen().size();
            assertThat(gateway.get("/", "u").body()).isEqualTo("a");
            assertThat(backend.seen()).hasSize(asked);
          });
    }
  }
}
