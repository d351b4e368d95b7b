package dev.ringway.reload;

import dev.ringway.testing.NameServer;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** What bench/reload runs. */
public final class ReloadBenchmark {
  private static final int TIMED_RELOADS = 10;

  private ReloadBenchmark() {}

  public static void main(String[] arguments) throws Exception {
    int reloads = arguments.length > 0 ? Integer.parseInt(arguments[0]) : 1000;
    int pools = arguments.length > 1 ? Integer.parseInt(arguments[1]) : 200;
    if (pools < 0 || (reloads != 0 && reloads < 10)) {
      throw new IllegalArgumentException("Expected 10 or more reloads or 0, then 0 or more pools");
    }
    boolean passed;
    try (NameServer names = new NameServer();
        TestBackend a = echoing("a");
        TestBackend b = echoing("b");
        TestBackend c = echoing("c")) {
      BenchmarkSettings settings = new BenchmarkSettings(names, a, b, c);
      passed = reloads == 0 || staysFlat(settings, reloads);
      passed &= pools == 0 || timesManyPools(settings, pools);
    }
    System.exit(passed ? 0 : 1);
  }

  private static TestBackend echoing(String name) {
    TestBackend backend = new TestBackend(name);
    return backend.otherwise(
        (wire, head) -> {
          backend.forgetSeen();
          if (head.header("Upgrade") == null) {
            backend.answer(wire, head);
          } else {
            wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade")
                .in()
                .transferTo(wire.out());
          }
        });
  }

  private static boolean staysFlat(BenchmarkSettings settings, int reloads) throws Exception {
    List<Integer> stops = List.of(reloads / 10, reloads / 2, reloads);
    List<Footprint> footprints = new ArrayList<>();
    System.out.println("| Reloads | Heap after a full GC | Threads | Descriptors |");
    System.out.println("|---|---|---|---|");
    try (ReloadedJar jar = new ReloadedJar(settings.varied(0, 0), Footprint.JVM_OPTIONS);
        LightTraffic traffic = new LightTraffic(jar.port(), BenchmarkSettings.VARIED_PATHS)) {
      traffic.openSockets();
      for (int number = 1; number <= reloads; number++) {
        // Only footprints under settings of one shape can be compared.
        boolean stop = stops.contains(number);
        jar.reload(settings.varied(number, stop ? 0 : number));
        traffic.echoOnSockets();
        if (stop) {
          Footprint now = Footprint.atRest(jar.pid());
          footprints.add(now);
          System.out.printf(
              "| %d | %.2f MiB | %d | %d |%n",
              number, now.heapBytes() / 1048576.0, now.threads(), now.descriptors());
        }
      }
      boolean flat = footprints.stream().allMatch(later -> later.isLevelWith(footprints.get(0)));
      System.out.printf(
          "%n%s. %d of %d requests failed, and %d of %d sockets closed.%n%n",
          flat ? "Flat" : "NOT FLAT",
          traffic.failed(),
          traffic.sent(),
          traffic.closedSockets(),
          traffic.sockets());
      return flat && traffic.failed() == 0 && traffic.closedSockets() == 0;
    }
  }

  private static boolean timesManyPools(BenchmarkSettings settings, int pools)
      throws IOException, InterruptedException {
    List<String> paths = IntStream.range(0, pools).mapToObj(pool -> "/p" + pool + "/").toList();
    try (ReloadedJar jar = new ReloadedJar(settings.many(pools, 0), List.of());
        LightTraffic traffic = new LightTraffic(jar.port(), paths)) {
      // The first requests load classes and connect, which no reload is to blame for.
      traffic.letRun(5 * pools + 1000);
      traffic.takeSlowest();
      traffic.letRun(1000);
      Duration slowestAtRest = traffic.takeSlowest();

      Duration first = jar.reload(settings.many(pools, 1));
      List<Duration> later = new ArrayList<>();
      for (int i = 0; i < TIMED_RELOADS; i++) {
        later.add(jar.reload(settings.many(pools, 2 + i)));
      }
      traffic.letRun(10);
      Collections.sort(later);
      Duration median =
          later.get(TIMED_RELOADS / 2 - 1).plus(later.get(TIMED_RELOADS / 2)).dividedBy(2);
      System.out.printf(
          """
          %d pools and %1$d routes, every pool changed:
          The first reload took %d ms, and the next %d a median of %d ms (%d to %d).
          The slowest request took %d ms meanwhile, and %d ms before. %d of %d failed.
          """,
          pools,
          first.toMillis(),
          TIMED_RELOADS,
          median.toMillis(),
          Collections.min(later).toMillis(),
          Collections.max(later).toMillis(),
          traffic.takeSlowest().toMillis(),
          slowestAtRest.toMillis(),
          traffic.failed(),
          traffic.sent());
      return traffic.failed() == 0;
    }
  }
}
