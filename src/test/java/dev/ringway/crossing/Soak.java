package dev.ringway.crossing;

import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Programs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import reactor.netty.ReactorNetty;

/**
 * Plays rounds against the packaged jar under a memory cap, an equal time under each variant. A
 * second gateway meanwhile has the neighbours in turn, beside bystanders that stay throughout.
 */
final class Soak {
  private static final Duration REPORT_INTERVAL = Duration.ofMinutes(1);
  private static final Duration BETWEEN_NEIGHBOURS = Duration.ofSeconds(1);
  private static final int FAULTS_SHOWN = 40;

  private final long seed;
  private final Path folder;
  private final Path certificate;
  private final List<Journal> journals = new CopyOnWriteArrayList<>();
  private volatile boolean roundsAreOver;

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
    FutureTask<?> neighbours =
        new FutureTask<>(
            () -> {
              soak("Neighbours", Greed.VARIANT, this::playNeighbours, Greed.SMALL_BUDGET);
              return null;
            });
    new Thread(neighbours).start();
    Duration each = total.dividedBy(Variant.values().length);
    try {
      for (Variant variant : Variant.values()) {
        soak("Rounds", variant, (crossing, gateway) -> playRounds(each, crossing, gateway));
      }
    } finally {
      roundsAreOver = true;
    }
    neighbours.get();
    printCounts();
    long faults = sum(journal -> journal.faults().size());
    System.out.printf(
        "%nSeed %d: %d requests ended rightly, %d bystanders came through, %d faults%n",
        seed, countOf(Coverage.REQUESTS), countOf(Coverage.BYSTANDERS), faults);
    return faults == 0;
  }

  private void soak(
      String title, Variant variant, BiConsumer<Crossing, JarGateway> traffic, String... settings)
      throws Exception {
    try (Crossing crossing = new Crossing(seed, variant, certificate)) {
      Journal journal = crossing.journal();
      journals.add(journal);
      JarGateway gateway = launch(variant, crossing.gatewaySettings(settings));
      try {
        crossing.checkLanes(gateway.awaitReady());
        System.out.printf(
            "%n%s under %s, %s; log in target/gateway-%d.log%n",
            title, variant, eventLoops(gateway), gateway.port());
        traffic.accept(crossing, gateway);
        // Netty reports a leak at the first allocation after the buffer was collected.
        collectGarbage(gateway);
        crossing.checkAtRest(gateway);
      } catch (RuntimeException e) {
        journal.fault("The soak", e, "the gateway is alive: " + gateway.process().isAlive());
      } finally {
        crossing.checkLog(gateway.log());
        journal.faults().stream().limit(FAULTS_SHOWN).forEach(System.out::println);
        gateway.kill();
      }
    }
  }

  private JarGateway launch(Variant variant, String[] settings) {
    // With a main class here, the -jar that JarGateway appends is an argument that Boot ignores.
    List<String> jvmOptions =
        List.of(
            "-Xmx256m",
            "-XX:MaxDirectMemorySize=128m",
            "-XX:+ExitOnOutOfMemoryError",
            "-XX:TieredStopAtLevel=4",
            "-D" + ReactorNetty.IO_WORKER_COUNT + "=" + variant.loops(),
            "-Dloader.path=" + Path.of("target/test-classes").toAbsolutePath(),
            "-cp",
            Path.of("target/ringway.jar").toAbsolutePath().toString(),
            "org.springframework.boot.loader.launch.PropertiesLauncher");
    return JarGateway.launch(JarGateway.JAR, folder, jvmOptions, Map.of(), settings);
  }

  private void playNeighbours(Crossing crossing, JarGateway gateway) {
    crossing.withBystanders(
        gateway,
        Bystanders.BRISK,
        bystanders -> {
          do {
            for (Neighbour neighbour : Neighbour.values()) {
              crossing.play(neighbour, gateway, bystanders);
              LockSupport.parkNanos(BETWEEN_NEIGHBOURS.toNanos());
            }
          } while (!roundsAreOver && !crossing.journal().hasHungTooOften());
        });
  }

  private static void playRounds(Duration duration, Crossing crossing, JarGateway gateway) {
    crossing.besideRounds(gateway, () -> playFor(duration, crossing, gateway));
    crossing.checkCoverage();
  }

  private static void playFor(Duration duration, Crossing crossing, JarGateway gateway) {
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

  private static long residentMegabytes(JarGateway gateway) {
    Path status = Path.of("/proc", Long.toString(gateway.process().pid()), "status");
    try (Stream<String> lines = Files.lines(status)) {
      return lines
          .filter(line -> line.startsWith("VmRSS:"))
          .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) >> 10)
          .sum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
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
    System.out.printf("%nNeighbours that had their effect%n");
    for (Neighbour neighbour : Neighbour.values()) {
      print(neighbour, Stream.of(neighbour.name()));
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
