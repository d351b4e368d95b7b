package dev.ringway.bench.proxies;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * A proxy under test, pinned to a core of its own.
 *
 * @param startUp from its launch until it was ready
 */
record Contender(String name, Process process, int port, Duration startUp) {
  static final List<String> MAIN = List.of("nginx", "haproxy", "direct", "gateway");
  static final List<String> NAMES =
      List.of(
          "nginx",
          "haproxy",
          "direct",
          "direct-io-uring",
          "gateway",
          "stock",
          "direct-1000",
          "direct-no-hot-keys",
          "direct-assignments",
          "gateway-assignments",
          "direct-access-log",
          "direct-request-id",
          "gateway-access-log",
          "gateway-request-id");

  static Contender start(String name, Setup setup, Rig rig, Image image) throws IOException {
    int port = Ports.free();
    int adminPort = Ports.free();
    List<String> backends = rig.backends(name.equals("direct-1000") ? 1000 : 4, setup);
    List<String> command = new ArrayList<>();
    switch (name) {
      case "nginx" ->
          command.addAll(
              List.of(
                  Programs.require("nginx"),
                  "-c",
                  rig.configure("nginx.conf", setup, port, backends, "server %s;")));
      case "haproxy" -> {
        String server = "server %1$s %1$s" + (setup.hasHttp2Backends() ? " proto h2" : "");
        command.addAll(
            List.of(
                Programs.require("haproxy"),
                "-db",
                "-f",
                rig.configure("haproxy.cfg", setup, port, backends, server)));
      }
      case "stock" -> command.addAll(stock(backends.get(0)));
      default -> {
        command.addAll(image.entrypoint());
        command.addAll(settings(name, setup, rig, backends));
      }
    }
    if (isJvm(name)) {
      command.addAll(ports(port, adminPort));
    }
    long launched = System.nanoTime();
    Process process = rig.start(name, Rig.PROXY_CORE, command);
    Rig.awaitOpen(process, port);
    if (isJvm(name)) {
      Rig.awaitOpen(process, adminPort);
      while (Wire.call(adminPort, "GET", "/actuator/health/readiness", "Host: localhost").status()
          == 503) {
        LockSupport.parkNanos(100_000_000);
      }
    }
    Duration startUp = Duration.ofNanos(System.nanoTime() - launched);
    if (hasAssignments(name)) {
      assignUsers(adminPort, backends);
    }
    return new Contender(name, process, port, startUp);
  }

  /** The first half of the users of {@link Workload#ASSIGNED}, to the backends in turn. */
  private static void assignUsers(int adminPort, List<String> backends) throws IOException {
    URI calls = URI.create("http://127.0.0.1:" + adminPort + "/admin/pools/bench/assignments");
    for (int user = 1; user <= 1000; user++) {
      String body =
          "{\"key\": \"user-%s\", \"backends\": [\"%s\"]}"
              .formatted(user, backends.get(user % backends.size()));
      HttpURLConnection call = (HttpURLConnection) calls.toURL().openConnection();
      call.setRequestProperty("Content-Type", "application/json");
      call.setDoOutput(true);
      call.getOutputStream().write(body.getBytes(UTF_8));
      // It throws if the call was refused.
      call.getInputStream().close();
    }
  }

  private static List<String> settings(String name, Setup setup, Rig rig, List<String> backends) {
    if (!NAMES.contains(name)) {
      throw new IllegalArgumentException("Unknown proxy " + name + "; expected one of " + NAMES);
    }
    List<String> settings =
        new ArrayList<>(
            List.of(
                "--ringway.store.type=memory",
                "--ringway.io-uring=" + (name.equals("direct-io-uring") ? "auto" : "off"),
                "--ringway.direct-lane=" + (name.startsWith("gateway") ? "off" : "auto"),
                "--ringway.pools.bench.hot-keys=" + !name.equals("direct-no-hot-keys"),
                "--ringway.pools.bench.protocol="
                    + (setup.hasHttp2Backends() ? "http2" : "http1")));
    if (logsAccess(name)) {
      settings.add("--ringway.access-log.enabled=true");
    }
    if (name.endsWith("-request-id")) {
      settings.add("--ringway.request-id=X-Request-Id");
    }
    if (setup.isTls()) {
      settings.add("--server.ssl.certificate=" + rig.file("tls.crt"));
      settings.add("--server.ssl.certificate-private-key=" + rig.file("tls.key"));
    }
    IntStream.range(0, backends.size())
        .forEach(
            i -> settings.add("--ringway.pools.bench.backends[" + i + "].url=" + backends.get(i)));
    return settings;
  }

  /** It has no hashing, so it gets the cheapest route that it has: all to one backend. */
  private static List<String> stock(String backend) throws IOException {
    String route = "--spring.cloud.gateway.server.webflux.routes[0].";
    String classPath = "target/test-classes:" + Files.readString(Path.of("target/stock.classpath"));
    List<String> command =
        new ArrayList<>(
            List.of(Image.JAVA, "-cp", classPath, "dev.ringway.bench.proxies.StockGateway"));
    command.addAll(
        List.of(
            route + "id=all", route + "uri=http://" + backend, route + "predicates[0]=Path=/**"));
    return command;
  }

  private static List<String> ports(int port, int adminPort) {
    return List.of(
        "--server.address=127.0.0.1",
        "--server.port=" + port,
        "--management.server.address=127.0.0.1",
        "--management.server.port=" + adminPort);
  }

  /** Some are there only to answer a question about a small GET. */
  static boolean takesPart(String name, Workload workload) {
    if (workload == Workload.ASSIGNED) {
      return hasAssignments(name) || name.equals("direct") || name.equals("gateway");
    }
    return (workload == Workload.SMALL && !hasAssignments(name)) || MAIN.contains(name);
  }

  private static boolean hasAssignments(String name) {
    return name.endsWith("-assignments");
  }

  static boolean logsAccess(String name) {
    return name.endsWith("-access-log");
  }

  static boolean isJvm(String name) {
    return !name.equals("nginx") && !name.equals("haproxy");
  }

  /** User and system time of all its threads. */
  Duration cpu() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  double residentMegabytes() throws IOException {
    String line =
        Files.readAllLines(Path.of("/proc/" + process.pid() + "/status")).stream()
            .filter(field -> field.startsWith("VmRSS"))
            .findFirst()
            .orElseThrow();
    return Long.parseLong(line.replaceAll("\\D", "")) / 1024.0;
  }
}
