package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandLineIT {
  @TempDir Path folder;

  private static Programs.Result run(String... arguments) {
    List<String> command = Programs.java("-jar", JarGateway.JAR.toString());
    command.addAll(List.of(arguments));
    return Programs.run("", command.toArray(String[]::new));
  }

  @Test
  void helpPrintsAndExits() {
    Programs.Result help = run("--help");
    assertThat(help.exitCode()).isZero();
    assertThat(help.output())
        .startsWith("Ringway")
        .contains("--config FILE", "--check", "--version");
  }

  @Test
  void theVersionIsPrintedAndIsAMetricAndTheLaterFileWins() throws IOException {
    String line = run("--version").output().strip();
    if (Files.isDirectory(Path.of(".git"))) {
      assertThat(line)
          .contains(
              "(commit " + Programs.run("", "git", "rev-parse", "HEAD").output().substring(0, 7));
    }
    String version = line.split(" ", -1)[1];
    assertThat(version).matches("[0-9]+\\.[0-9]+.*");
    Files.writeString(folder.resolve("first file.conf"), "ringway.pools: {a: {algorithm: maglev}}");
    Files.writeString(folder.resolve("SECOND.YML"), "ringway.pools.a.algorithm: ketama");
    try (JarGateway gateway =
        JarGateway.start(
            folder, "config=first file.conf", "spring.config.import=optional:none.yaml")) {
      assertThat(gateway.metric("ringway_build_info", "version=" + version)).isOne();
      assertThat(gateway.admin("GET", "/admin/pools/a").text()).contains("maglev");
    }
    Programs.Result check =
        run(
            "--config",
            folder + "/first file.conf",
            "--check",
            "--config",
            folder + "/SECOND.YML",
            "--ringway.store.file.path=" + folder + "/new/state.json");
    assertThat(check.exitCode()).as(check.output()).isZero();
    assertThat(check.output()).startsWith("Pool a: algorithm ketama");
    assertThat(folder.resolve("new")).doesNotExist();
  }

  @Test
  void aFileThatIsMissingOrUnreadableIsNamed() throws IOException {
    assertThat(run("--config", "none.yaml"))
        .isEqualTo(
            new Programs.Result(
                1, "--config: " + Path.of("none.yaml").toAbsolutePath() + " does not exist\n"));
    Programs.Result check =
        run(
            "--check",
            "--config",
            Files.write(folder.resolve("old.yaml"), new byte[] {'#', '\n', '#', (byte) 0xe9, '\n'})
                .toString());
    assertThat(check.exitCode()).isOne();
    assertThat(check.output()).contains("old.yaml, line 2: the byte 0xE9").doesNotContain("\tat ");
  }

  @Test
  void aFileWithoutItsFlagFailsTheCheck() {
    Programs.Result check = run("--check", "pools.yaml");
    assertThat(check.exitCode()).isOne();
    assertThat(check.output()).contains("Did you mean --config pools.yaml?");
  }
}
