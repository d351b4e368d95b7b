package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.springframework.util.FileSystemUtils;

/** The packaged jar on a settings file, without the tests' leak detector and slower compiler. */
final class ReloadedJar implements AutoCloseable {
  private static final List<String> JVM_OPTIONS =
      List.of(
          "-Xms384m",
          "-Xmx384m",
          "-XX:TieredStopAtLevel=4",
          "-Dio.netty.leakDetection.level=disabled");

  private final Path folder = Files.createTempDirectory("ringway-reload");
  private final Path file = folder.resolve("application.yaml");
  private final JarGateway gateway;

  ReloadedJar(String settings, List<String> moreJvmOptions) throws IOException {
    Files.writeString(file, settings);
    List<String> options = Stream.concat(JVM_OPTIONS.stream(), moreJvmOptions.stream()).toList();
    gateway = JarGateway.launch(JarGateway.JAR, folder, options, Map.of());
    try {
      gateway.awaitReady();
    } catch (RuntimeException | AssertionError neverReady) {
      close();
      throw neverReady;
    }
  }

  int port() {
    return gateway.port();
  }

  long pid() {
    return gateway.process().pid();
  }

  /** Gives the time that the call took, and fails unless it changed something. */
  Duration reload(String settings) throws IOException {
    Files.writeString(file, settings);
    long start = System.nanoTime();
    Gateway.Answer answer = gateway.admin("POST", "/admin/reload");
    Duration taken = Duration.ofNanos(System.nanoTime() - start);
    assertThat(answer.status()).as(answer.text()).isEqualTo(200);
    assertThat(answer.json().get("changed")).isNotEmpty();
    return taken;
  }

  @Override
  public void close() throws IOException {
    gateway.kill();
    FileSystemUtils.deleteRecursively(folder);
  }
}
