package dev.ringway.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Pools;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.http.HttpHeaders;
import org.springframework.mock.env.MockEnvironment;

class TokenTest {
  private static int status(Gateway gateway, String path, String authorization) {
    return Wire.call(
            gateway.adminPort(), "GET", path, "Host: any.test", "Authorization: " + authorization)
        .status();
  }

  @Test
  void callsNeedTheTokenThatIsInTheFileNow(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("token"), "\uFEFFfirst\r\n");
    try (Gateway gateway =
        Gateway.start(
            "ringway.admin.token-file=" + file,
            "management.endpoints.web.exposure.include=health,prometheus,env")) {
      assertThat(gateway.admin("GET", "/admin/pools").header("WWW-Authenticate"))
          .isEqualTo("Bearer");
      for (String guarded :
          List.of(
              "/admin/pools",
              "/admin/pools/default/hot-keys",
              "/actuator/env",
              "/actuator/health/../env",
              "/actuator/prometheus;/../env")) {
        assertThat(status(gateway, guarded, "Bearer firs")).as(guarded).isEqualTo(401);
      }
      for (String open :
          List.of(
              "/actuator/prometheus", "/actuator/health/liveness", "/actuator/health/readiness")) {
        assertThat(status(gateway, open, "none")).as(open).isEqualTo(200);
      }
      assertThat(status(gateway, "/admin/pools", "bearer  first")).isEqualTo(200);

      Files.writeString(file, "$(TOKEN)");
      assertThat(status(gateway, "/admin/pools", "Bearer $(TOKEN)")).isEqualTo(401);

      Files.writeString(file, "second", StandardCharsets.UTF_16);
      assertThat(status(gateway, "/admin/pools", "Bearer first")).isEqualTo(401);
      assertThat(status(gateway, "/admin/pools", "Bearer second")).isEqualTo(200);

      Files.writeString(file, "");
      assertThat(status(gateway, "/admin/pools", "Bearer "))
          .as("an emptied file opens nothing")
          .isEqualTo(401);
      assertThat(status(gateway, "/admin/pools", "Bearer second")).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.0.0.0", "::", "192.0.2.1", ""})
  void anAdminPortBeyondLoopbackNeedsAToken(String address) {
    var environment =
        new MockEnvironment()
            .withProperty("management.server.port", "8081")
            .withProperty("management.server.address", address);
    ConfigurationPropertySources.attach(environment);
    OwnPorts ports = new OwnPorts(environment, new Pools(Map.of(), new TestClock()));
    assertThatThrownBy(() -> new AccessControl(TestSettings.of("ringway.admin.token= "), ports))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("ringway.admin.token");
    assertThatThrownBy(
            () ->
                new AccessControl(TestSettings.of("ringway.admin.token=t"), ports)
                    .check(new HttpHeaders()))
        .isInstanceOf(Problem.class);
  }
}
