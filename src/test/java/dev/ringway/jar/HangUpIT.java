package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@DisabledOnOs(OS.WINDOWS)
class HangUpIT {
  @Test
  void sighupReloadsAndEndsNeitherTheProcessNorAConnection(@TempDir Path folder)
      throws IOException {
    assumeFalse(ignoresHangUps(), "the tests run under nohup");
    Path file = folder.resolve("application.yaml");
    try (TestBackend first = new TestBackend("a");
        TestBackend second = new TestBackend("b")) {
      Files.writeString(file, poolOf(first));
      try (JarGateway gateway = JarGateway.start(folder);
          Wire client = Wire.connect(gateway.port())) {
        assertThat(client.request("GET", "/").response().body()).isEqualTo("a");

        Files.writeString(file, poolOf(second) + "ringway.pools.users.algorithm: wheel");
        hangUp(gateway);
        Eventually.holds("it is refused", () -> gateway.metric("ringway_settings_current") == 0);
        assertThat(client.request("GET", "/").response().body()).isEqualTo("a");

        Files.writeString(file, poolOf(second));
        hangUp(gateway);
        Eventually.holds("it is audited", () -> gateway.log().contains("caller=SIGHUP reload"));
        assertThat(client.request("GET", "/").response().body()).isEqualTo("b");
      }
    }
  }

  private static String poolOf(TestBackend backend) {
    return "ringway.pools.users.backends: [{url: '" + backend.url() + "'}]\n";
  }

  private static void hangUp(JarGateway gateway) {
    Programs.Result kill = Programs.run("", "sh", "-c", "kill -HUP " + gateway.process().pid());
    assertThat(kill.exitCode()).as(kill.output()).isZero();
  }

  /** A process inherits that, and the JVM then takes no handler. */
  private static boolean ignoresHangUps() {
    return Programs.run("", "sh", "-c", "kill -HUP $$").exitCode() == 0;
  }
}
