package dev.ringway.gateway.check;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Routes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

@ExtendWith(OutputCaptureExtension.class)
class DroppedRouteTest {
  @Test
  void aRouteThatIsLeftOutIsNamedWithoutItsSecret(CapturedOutput output) {
    String[] settings =
        new Routes()
            .route("faulty", "ring://default", "Path=/faulty")
            .filter("AddRequestHeader=Authorization Bearer hunter2")
            .route("good", "ring://default", "Path=/good")
            .and("spring.cloud.gateway.server.webflux.fail-on-route-definition-error=false");
    try (Gateway gateway = Gateway.start(settings)) {
      assertThat(gateway.get("/faulty", "u").status()).isEqualTo(404);
      assertThat(gateway.get("/good", "u").status()).isEqualTo(503);
    }
    assertThat(output.getAll())
        .contains("A route is left out. Route \"faulty\"")
        .doesNotContain("hunter2");
  }
}
