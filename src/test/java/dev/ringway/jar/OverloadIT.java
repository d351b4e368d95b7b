package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The packaged jar at the real limits of a process. bench/overload goes ten times as far. */
@EnabledOnOs(OS.LINUX)
class OverloadIT {
  @TempDir private Path folder;

  @Test
  void slowClientsLeaveOthersServedAndAllIsGivenBack() throws IOException {
    try (CrowdedGateway rig = new CrowdedGateway(folder, List.of(), "ringway.io-uring=off")) {
      JarGateway gateway = rig.gateway;
      assertThat(gateway.log())
          .containsPattern("Budget: \\d+ connections, \\d+ streams and 6\\d MB");
      for (Crowd.Load load : Crowd.Load.values()) {
        Crowd crowd = rig.gather(load, load.clients);
        try (crowd) {
          Eventually.passes(
              () -> {
                double used = rig.budget("used", "buffers");
                Thread.sleep(500);
                assertThat(rig.budget("used", "buffers"))
                    .as("settled")
                    .isEqualTo(used)
                    .isGreaterThan(1e7);
              });
          for (int i = 0; i < 10; i++) {
            assertThat(gateway.get("/", "user-" + i).status()).as("beside %s", load).isEqualTo(204);
          }
          assertThat(gateway.admin("GET", "/actuator/health/liveness").status()).isEqualTo(200);
        }
        Eventually.passes(() -> assertThat(rig.budget("used", "buffers")).isZero());
        assertThat(rig.budget("used", "streams")).isZero();
      }
      assertThat(gateway.log()).doesNotContain("\tat ").doesNotContain("of pool files is down");
    }
  }

  @Test
  void whenMemoryRunsOutAllTheSameTheProcessEnds() throws IOException {
    try (CrowdedGateway rig =
        new CrowdedGateway(
            folder, List.of("-XX:MaxDirectMemorySize=8m"), "ringway.limits.buffers=1GB")) {
      assertThat(rig.gateway.log()).contains("ringway.limits.buffers is over half of the memory");
      Crowd crowd = rig.gather(Crowd.Load.STALLED_DOWNLOADS, 800);
      try (crowd) {
        assertThat(rig.gateway.awaitExit()).isEqualTo(3);
      }
      assertThat(rig.gateway.log()).contains("Ringway is exiting", "OutOf");
    }
  }

  @Test
  void runningOutOfDescriptorsBlamesNoBackend() throws Exception {
    List<Wire> crowd = new ArrayList<>();
    try (TestBackend backend = new TestBackend("a");
        JarGateway gateway =
            JarGateway.start(
                folder,
                "ringway.pools.default.backends[0].url=" + backend.url(),
                "ringway.pools.default.health.path=/",
                "ringway.pools.default.health.interval=50ms",
                "ringway.timeouts.backend-idle=1ms",
                "ringway.timeouts.request-headers=1h");
        Wire established = Wire.connect(gateway.port())) {
      assertThat(established.request("GET", "/").response().status()).isEqualTo(200);
      // Behind the budget's back, so that it is the kernel that refuses.
      limitDescriptors(gateway, 3);
      for (int i = 0; i < 100; i++) {
        crowd.add(Wire.connect(gateway.port()));
      }
      for (int refused = 0, tries = 0; refused < 10; tries++) {
        // Lets the backend's connection expire, and its checks run.
        Thread.sleep(refused == 0 ? 400 : 50);
        int status = established.request("GET", "/").response().status();
        assertThat(status).isIn(200, 503);
        assertThat(tries).isLessThan(50);
        refused += status == 503 ? 1 : 0;
      }
      limitDescriptors(gateway, 1000);
      for (Wire client : crowd) {
        client.close();
      }
      Eventually.passes(() -> assertThat(gateway.get("/", "u").status()).isEqualTo(200));
      assertThat(gateway.log()).contains("Short of descriptors").doesNotContain("is down", "\tat ");
    }
  }

  private static void limitDescriptors(JarGateway gateway, int most) {
    String pid = "" + gateway.process().pid();
    Programs.Result result =
        Programs.run("", Programs.require("prlimit"), "-p", pid, "--nofile=" + most + ":");
    assertThat(result.exitCode()).as(result.output()).isZero();
  }
}
