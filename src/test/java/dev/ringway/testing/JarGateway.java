package dev.ringway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * The packaged jar as a process of its own. Only for tests named *IT, which run after packaging.
 */
public final class JarGateway extends Gateway {
  public static final Path JAR = Path.of("target/ringway.jar");

  private static final String LEAK_RECORDS = "io.netty.leakDetection.targetRecords";

  private final Process process;
  private final Path log;

  private JarGateway(Process process, Path log, int port, int adminPort) {
    super(port, adminPort);
    this.process = process;
    this.log = log;
  }

  /** Starts the jar in {@code folder} and waits until it is ready. Settings are name=value. */
  public static JarGateway start(Path folder, String... settings) {
    return launch(folder, List.of(), Map.of(), settings).awaitReady();
  }

  /** Starts the {@link UnpackedJar} and returns at once. */
  public static JarGateway launch(
      Path folder, List<String> jvmOptions, Map<String, String> environment, String... settings) {
    return launch(UnpackedJar.get(), folder, jvmOptions, environment, settings);
  }

  public static JarGateway launch(
      Path jar,
      Path folder,
      List<String> jvmOptions,
      Map<String, String> environment,
      String... settings) {
    int port = Ports.free();
    int adminPort = Ports.free();
    List<String> command =
        Programs.java(
            "-Dio.netty.leakDetection.level=paranoid",
            "-D" + LEAK_RECORDS + "=" + Integer.getInteger(LEAK_RECORDS, 4));
    command.addAll(UnpackedJar.optionsFor(jar));
    command.addAll(jvmOptions);
    command.addAll(List.of("-jar", jar.toAbsolutePath().toString()));
    command.addAll(arguments(port, adminPort, settings));
    try {
      Path log = Path.of("target", "gateway-" + port + ".log").toAbsolutePath();
      ProcessBuilder builder =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(log.toFile());
      builder.environment().putAll(environment);
      return new JarGateway(builder.start(), log, port, adminPort);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public JarGateway awaitReady() {
    Eventually.holds("the gateway is ready or has exited", () -> !process.isAlive() || isReady());
    assertThat(process.isAlive()).as(this::log).isTrue();
    return this;
  }

  public int awaitExit() {
    Eventually.holds("the gateway has exited", () -> !process.isAlive());
    return process.exitValue();
  }

  public Process process() {
    return process;
  }

  /** All that the process has printed. */
  public String log() {
    try {
      return Files.readString(log);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Ends the process as kill -9 does. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() {
    kill();
    assertThat(log()).doesNotContain("LEAK:");
  }
}
