package dev.ringway.crossing;

import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Plays rounds against the packaged jar under a memory cap, an equal time under each variant. */
final class Soak {
  private static final Duration REPORT_INTERVAL = Duration.ofMinutes(1);
  private static final int FAULTS_SHOWN = 40;

  private final long seed;
  private final Path folder;
  private final Path certificate;
  private final List<Journal> journals = new ArrayList<>();

  private Soak(long seed) throws IOException {
    this.seed = seed;
    this.folder = Files.createTempDirectory(Path.of("target"), "soak");
    this.certificate = Crossing.createCertificate(folder);
  }

  public static void main(String[] args) throws Exception {
    Map<String, String> options =
        new HashMap<>(Map.of("minutes", "10", "seed", "" + new Random().nextInt(1_000_000)));
    for (String argument : args) {
      String[] parts = argument.split("=", 2);
      if (parts.length < 2 || options.replace(parts[0], parts[1]) == null) {
        throw new IllegalArgumentException(
            "Unknown argument " + argument + "; the defaults are " + options);
      }
    }
    Duration total = Duration.ofSeconds((long) (60 * Double.parseDouble(options.get("minutes"))));
    // An interrupted soak must not leave its gateway running.
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly)));
    System.exit(new Soak(Long.parseLong(options.get("seed"))).run(total) ? 0 : 1);
  }

  private boolean run(Duration total) throws Exception {
    System.out.printf("Seed %d, %d s of traffic%n", seed, total.toSeconds());
    for (Variant variant : Variant.values()) {
      soak(variant, total.dividedBy(Variant.values().length));
    }
    printCounts();
    long faults = sum(journal -> journal.faults().size());
    System.out.printf(
        "%nSeed %d: %d requests ended rightly, %d faults%n",
        seed, countOf(Coverage.REQUESTS), faults);
    return faults == 0;
  }

  private void soak(Variant variant, Duration duration) throws Exception {
    try (Crossing crossing = new Crossing(seed, variant, certificate)) {
      Journal journal = crossing.journal();
      journals.add(journal);
      JarGateway gateway = launch(crossing.gatewaySettings());
      try {
        crossing.checkLanes(gateway.awaitReady());
        System.out.printf(
            "%n%s, %s; log in target/gateway-%d.log%n",
            variant, eventLoops(gateway), gateway.port());
        playFor(duration, crossing, gateway);
        // Netty reports a leak at the first allocation after the buffer was collected.
        collectGarbage(gateway);
        crossing.checkAtRest(gateway);
        crossing.checkCoverage();
      } catch (RuntimeException e) {
        journal.fault("The soak", e, "the gateway is alive: " + gateway.process().isAlive());
      } finally {
        crossing.checkLog(gateway.log());
        journal.faults().stream().limit(FAULTS_SHOWN).forEach(System.out::println);
        gateway.kill();
      }
    }
  }

  private JarGateway launch(String[] settings) {
    // With a main class here, the -jar that JarGateway appends is an argument that Boot ignores.
    List<String> jvmOptions =
        List.of(
            "-Xmx256m",
            "-XX:MaxDirectMemorySize=128m",
            "-XX:+ExitOnOutOfMemoryError",
            "-XX:TieredStopAtLevel=4",
            "-Dloader.path=" + Path.of("target/test-classes").toAbsolutePath(),
            "-cp",
            Path.of("target/ringway.jar").toAbsolutePath().toString(),
            "org.springframework.boot.loader.launch.PropertiesLauncher");
    return JarGateway.launch(JarGateway.JAR, folder, jvmOptions, Map.of(), settings);
  }

  private static void playFor(Duration duration, Crossing crossing, JarGateway gateway)
      throws IOException {
    long start = System.nanoTime();
    Duration nextReport = REPORT_INTERVAL;
    for (boolean over = false; !over; ) {
      crossing.playRound(gateway);
      Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
      over = elapsed.compareTo(duration) >= 0 || crossing.journal().hasHungTooOften();
      if (over || elapsed.compareTo(nextReport) >= 0) {
        nextReport = nextReport.plus(REPORT_INTERVAL);
        System.out.printf(
            "%4d s %7d requests %4d faults %4d MB resident %4.0f MB direct%n",
            elapsed.toSeconds(),
            crossing.journal().countOf(Coverage.REQUESTS),
            crossing.journal().faults().size(),
            residentMegabytes(gateway),
            gateway.metric("netty_direct_memory_bytes") / (1 << 20));
      }
    }
  }

  private static String eventLoops(JarGateway gateway) {
    return gateway
        .log()
        .lines()
        .filter(line -> line.contains("Event loops: "))
        .map(line -> line.replaceFirst(".*Event loops", "event loops"))
        .findFirst()
        .orElse("event loops unknown");
  }

  private static long residentMegabytes(JarGateway gateway) throws IOException {
    Path status = Path.of("/proc", Long.toString(gateway.process().pid()), "status");
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith("VmRSS:"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) >> 10)
        .sum();
  }

  private static void collectGarbage(JarGateway gateway) {
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    Programs.Result result =
        Programs.run("", jcmd, Long.toString(gateway.process().pid()), "GC.run");
    if (result.exitCode() != 0) {
      throw new IllegalStateException(result.output());
    }
  }

  private void printCounts() {
    System.out.printf("%nRequests by behaviour%n");
    for (Behaviour behaviour : Behaviour.values()) {
      print(behaviour, Stream.of(Route.values()).map(route -> Coverage.played(route, behaviour)));
    }
    System.out.printf("%nRequests by route%n");
    for (Route route : Route.values()) {
      print(route, Stream.of(Behaviour.values()).map(each -> Coverage.played(route, each)));
    }
    System.out.printf("%nRequests by outcome%n");
    for (Outcome outcome : Outcome.values()) {
      print(outcome, Stream.of(outcome.name()));
    }
  }

  private void print(Enum<?> row, Stream<String> counted) {
    System.out.printf("%9d  %s%n", counted.mapToLong(this::countOf).sum(), row);
  }

  private long countOf(String what) {
    return sum(journal -> journal.countOf(what));
  }

  private long sum(ToLongFunction<Journal> figure) {
    return journals.stream().mapToLong(figure).sum();
  }
}
