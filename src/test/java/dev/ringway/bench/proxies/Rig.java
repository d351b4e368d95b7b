package dev.ringway.bench.proxies;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The backends, and every process that a run starts. */
final class Rig implements AutoCloseable {
  static final int LOAD_CORE = 0;
  static final int PROXY_CORE = 1;

  private final Path folder = Files.createDirectories(Path.of("target/bench").toAbsolutePath());
  private final List<Process> processes = new CopyOnWriteArrayList<>();
  private final int backendPort = Ports.free();
  private final int http2BackendPort = Ports.free();

  Rig() throws IOException, InterruptedException {
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
    Files.write(folder.resolve("large"), new byte[1 << 20]);
    load(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=bench -keyout %s -out %s"
            .formatted(file("tls.key"), file("tls.crt")));
    Files.writeString(
        file("tls.pem"), Files.readString(file("tls.crt")) + Files.readString(file("tls.key")));
    List<String> listeners =
        Stream.concat(
                backends(1000, Setup.PLAIN).stream(),
                backends(4, Setup.TLS_AND_HTTP2_BACKENDS).stream()
                    .map(address -> address + " http2"))
            .toList();
    String config =
        configure("backends.conf", Setup.PLAIN, backendPort, listeners, "listen %s backlog=4096;");
    awaitOpen(
        start("backends", LOAD_CORE, List.of(Programs.require("nginx"), "-c", config)),
        backendPort);
  }

  List<String> backends(int count, Setup setup) {
    int port = setup.hasHttp2Backends() ? http2BackendPort : backendPort;
    return IntStream.range(0, count)
        .mapToObj(i -> "127.0." + i / 250 + "." + (1 + i % 250) + ":" + port)
        .toList();
  }

  /** Fills in a template from bench/peers, and returns the result's path. */
  String configure(String template, Setup setup, int port, List<String> servers, String serverLine)
      throws IOException {
    String text =
        Files.readString(Path.of("bench/peers", template))
            .replace("@nginx-tls@", setup.isTls() ? "ssl http2" : "")
            .replace(
                "@nginx-pass@", setup.hasHttp2Backends() ? "grpc_pass grpc" : "proxy_pass http")
            .replace(
                "@haproxy-tls@", setup.isTls() ? "ssl crt @folder@/tls.pem alpn h2,http/1.1" : "")
            .replace("@haproxy-key@", setup.isTls() ? "uri" : "hdr(X-User-Id)")
            .replace("@folder@", folder.toString())
            .replace("@port@", "" + port)
            .replace("@answer@", "x".repeat(130))
            .replace(
                "@servers@",
                servers.stream().map(serverLine::formatted).collect(Collectors.joining("\n")));
    return Files.writeString(folder.resolve(template), text).toString();
  }

  Process start(String name, int core, List<String> command) throws IOException {
    List<String> pinned =
        Stream.concat(Stream.of("taskset", "-c", "" + core), command.stream()).toList();
    Process process =
        new ProcessBuilder(pinned)
            .redirectErrorStream(true)
            .redirectOutput(logOf(name).toFile())
            .start();
    processes.add(process);
    return process;
  }

  /** Runs a command on the load's core, and returns what it printed. */
  String load(String command) throws IOException, InterruptedException {
    start("load", LOAD_CORE, List.of(command.split(" ", -1))).waitFor();
    return Files.readString(logOf("load"));
  }

  Path file(String name) {
    return folder.resolve(name);
  }

  Path logOf(String name) {
    return file(name + ".log");
  }

  /** Counts from this offset, once the queued lines are written, whose cost belongs to the run. */
  long accessLines(String name, long offset) throws IOException {
    for (long size = -1; size != Files.size(logOf(name)); ) {
      size = Files.size(logOf(name));
      LockSupport.parkNanos(100_000_000);
    }
    try (BufferedReader log = Files.newBufferedReader(logOf(name), ISO_8859_1)) {
      log.skip(offset);
      return log.lines().filter(line -> line.contains(" outcome=")).count();
    }
  }

  static void awaitOpen(Process process, int port) {
    for (int tries = 0; !Ports.isOpen(port); tries++) {
      if (!process.isAlive() || tries > 1200) {
        throw new IllegalStateException("A process did not start; its log is in target/bench");
      }
      LockSupport.parkNanos(100_000_000);
    }
  }

  @Override
  public void close() {
    processes.forEach(Process::destroyForcibly);
  }
}
