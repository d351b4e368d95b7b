package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The first minute with the packaged jar, and its state across restarts. */
class StartupIT {
  private static final String BACKENDS = "/admin/pools/default/backends";

  @TempDir Path folder;

  private JarGateway startAsBuilt(String... settings) {
    return JarGateway.launch(JarGateway.JAR, folder, List.of(), Map.of(), settings).awaitReady();
  }

  private void assertRefused(String reason, String... settings) {
    try (JarGateway gateway = JarGateway.launch(folder, List.of(), Map.of(), settings)) {
      assertThat(gateway.awaitExit()).isOne();
      assertThat(gateway.log()).contains(reason).doesNotContain("\tat ").hasSizeLessThan(2500);
    }
  }

  @Test
  void theBareJarRoutesAfterOneCallAndKeepsWhatItAcknowledged() throws IOException {
    Path state = folder.resolve("data/ringway-state.json");
    try (TestBackend backend = new TestBackend("a")) {
      try (JarGateway first = startAsBuilt()) {
        assertThat(first.get("/", "alice").status()).isEqualTo(503);
        assertThat(first.admin("POST", BACKENDS, "{'url':'" + backend.url() + "'}").status())
            .isEqualTo(201);
        assertThat(first.get("/", "alice").body()).isEqualTo("a");
        assertRefused("Another process uses");

        Path obstacle = Files.createDirectory(state.resolveSibling("ringway-state.json.tmp"));
        assertThat(
                first.admin("POST", BACKENDS, "{'url':'refused.test','state':'draining'}").status())
            .isEqualTo(503);
        Files.delete(obstacle);
        assertThat(first.admin("POST", BACKENDS, "{'url':'kept.test','state':'draining'}").status())
            .isEqualTo(201);
      }
      try (JarGateway second = JarGateway.start(folder)) {
        assertThat(second.admin("GET", "/admin/pools").json().findValuesAsString("url"))
            .containsExactly(backend.url(), "http://kept.test:80");
        assertThat(second.get("/", "alice").body()).isEqualTo("a");
      }
    }
    String cut = Files.readString(state).substring(0, 60);
    Files.writeString(state, cut);
    assertRefused("left untouched: it is corrupt");
    assertThat(state).hasContent(cut);
  }

  @Test
  void aMistakeStopsStartUpWithAShortMessage() {
    assertRefused("ringway.pools.p.algoritm is not a setting", "ringway.pools.p.algoritm=ring");
    assertRefused(
        "Route \"r\": uri is \"ring://typo\"; expected ring:// and one of the pools: default",
        new Routes().route("r", "ring://typo", "Path=/**").and());
    assertRefused(
        "management.server.port must differ", "server.port=18080", "management.server.port=18080");
  }

  @Test
  void theDemosOwnLinesWorkAndItLeavesNothingBehind() {
    Programs.require("curl");
    try (JarGateway demo = startAsBuilt("demo")) {
      Eventually.holds("the demo has printed its lines", () -> demo.log().contains("Ctrl-C"));
      String script =
          demo.log()
              .lines()
              .filter(line -> line.startsWith("  "))
              .collect(Collectors.joining("\n"));
      String output = Programs.run(script, Programs.require("bash")).output();
      assertThat(output)
          .containsPattern("alice is served by [abc]")
          .contains("\"id\":\"d\"")
          .containsPattern("requests_total\\{backend=\"d\".* [1-9]");
      assertThat(output.lines().filter(line -> line.startsWith("user-")))
          .hasSizeBetween(3, 7)
          .allMatch(line -> line.endsWith("served by d"));
    }
    assertThat(folder).isEmptyDirectory();
  }
}
