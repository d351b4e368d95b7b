package dev.ringway.testing;

import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Finds and runs the outside programs that tests use as real peers. */
public final class Programs {
  private Programs() {}

  /** What a finished program printed, on both streams, and its exit code. */
  public record Result(int exitCode, String output) {}

  /** Returns the program's path. A missing one skips the test, or fails it under CI=true. */
  public static String require(String name) {
    String folders = System.getenv("PATH") + File.pathSeparator + "/usr/sbin";
    return Arrays.stream(folders.split(File.pathSeparator))
        .map(folder -> Path.of(folder, name))
        .filter(Files::isExecutable)
        .map(Path::toString)
        .findFirst()
        .orElseGet(() -> missing(name));
  }

  /** The start of a command for a JVM that starts quickly. More can be added to it. */
  public static List<String> java(String... options) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:+IgnoreUnrecognizedVMOptions",
                "-XX:+UseTransparentHugePages",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(options));
    return command;
  }

  /** Runs a command to its end, for at most two minutes. */
  public static Result run(String input, String... command) {
    try {
      Path output = Files.createTempFile("ringway-program", ".txt");
      Process process =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(output.toFile())
              .start();
      try {
        try (var stdin = process.getOutputStream()) {
          stdin.write(input.getBytes(StandardCharsets.UTF_8));
        }
        if (!process.waitFor(2, TimeUnit.MINUTES)) {
          throw new AssertionError(command[0] + " did not finish:\n" + Files.readString(output));
        }
        return new Result(process.exitValue(), Files.readString(output));
      } finally {
        process.destroyForcibly();
        Files.delete(output);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static String missing(String name) {
    String reason = name + " is not installed";
    if (Boolean.parseBoolean(System.getenv("CI"))) {
      throw new AssertionError(reason + ", and CI=true forbids skipping");
    }
    return abort(reason);
  }
}
