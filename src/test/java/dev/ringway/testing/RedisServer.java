package dev.ringway.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A real redis-server on loopback, which can be killed and started again on the same port. */
public final class RedisServer implements AutoCloseable {
  private final int port = Ports.free();
  private final List<String> command = new ArrayList<>();
  private Process process;

  /** Starts a server that keeps its files in {@code folder} and saves nothing unless told to. */
  public RedisServer(Path folder, String... options) {
    command.addAll(List.of(Programs.require("redis-server"), "--bind", "127.0.0.1"));
    command.addAll(List.of("--port", "" + port, "--dir", folder.toString(), "--save", ""));
    command.addAll(List.of(options));
    start();
  }

  /** Runs redis-cli and returns what it printed. */
  public static String cli(int port, String... command) {
    Stream<String> start =
        Stream.of(Programs.require("redis-cli"), "-h", "127.0.0.1", "-p", "" + port);
    return Programs.run("", Stream.concat(start, Stream.of(command)).toArray(String[]::new))
        .output()
        .strip();
  }

  public int port() {
    return port;
  }

  public void start() {
    try {
      process = new ProcessBuilder(command).redirectOutput(ProcessBuilder.Redirect.DISCARD).start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Ports.awaitOpen(port);
  }

  /** Ends the server as kill -9 does. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() {
    kill();
  }
}
