package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsWatchTest {
  /** Longer than a whole file has to rest. */
  private static final long A_WHILE_MILLIS = 3000;

  @AutoClose private final TestBackend a = new TestBackend("a");
  @AutoClose private final TestBackend b = new TestBackend("b");
  @TempDir Path folder;

  private static String settings(TestBackend backend) {
    return "ringway.watch-settings: true\nringway.pools.p.backends: "
        + Reloadable.listOf(backend)
        + "\n";
  }

  private static void awaitAnswer(Reloadable live, String backend) {
    Eventually.passes(() -> assertThat(live.gateway.get("/", "k").body()).isEqualTo(backend));
  }

  /** As the kubelet does it. */
  private void mount(String version, String settings) throws IOException {
    Files.writeString(
        Files.createDirectory(folder.resolve(version)).resolve("live.yaml"), settings);
    Files.move(
        Files.createSymbolicLink(folder.resolve("..data_tmp"), Path.of(version)),
        folder.resolve("..data"),
        StandardCopyOption.ATOMIC_MOVE);
  }

  @Test
  void itFollowsASwappedLinkAndARenameAndRefusesAnEmptyFile() throws IOException {
    mount("..1", "");
    Path file = Files.createSymbolicLink(folder.resolve("live.yaml"), Path.of("..data/live.yaml"));
    try (Reloadable live = Reloadable.start("direct", file, settings(a))) {
      mount("..2", settings(b));
      awaitAnswer(live, "b");

      mount("..3", "# Settings\n");
      Eventually.passes(() -> assertThat(live.gateway.metric("ringway_settings_current")).isZero());
      assertThat(live.gateway.admin("POST", "/admin/reload").detail())
          .contains("live.yaml is empty");
      awaitAnswer(live, "b");

      Files.move(
          Files.writeString(folder.resolve("draft"), settings(a)),
          file,
          StandardCopyOption.ATOMIC_MOVE);
      awaitAnswer(live, "a");
      Eventually.passes(() -> assertThat(live.gateway.metric("ringway_settings_current")).isOne());
    }
  }

  @Test
  void itWaitsForTheRestOfAFile() throws Exception {
    try (Reloadable live = Reloadable.start("direct", folder.resolve("live.yaml"), settings(a))) {
      try (Writer writer = Files.newBufferedWriter(live.file)) {
        writer.write(settings(b));
        writer.flush();
        Thread.sleep(A_WHILE_MILLIS);
        assertThat(live.gateway.get("/", "k").body()).isEqualTo("a");
      }
      awaitAnswer(live, "b");

      Files.writeString(live.file, "ringway.watch-settings: yes\n");
      Thread.sleep(A_WHILE_MILLIS);
      assertThat(live.gateway.get("/", "k").body()).isEqualTo("b");
    }
  }
}
