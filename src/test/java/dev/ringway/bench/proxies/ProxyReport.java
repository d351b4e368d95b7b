package dev.ringway.bench.proxies;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs the proxies side by side in interleaved rounds, and prints a Markdown table a workload. */
final class ProxyReport {
  private static final int COLD_SECONDS = 10;

  private final Map<String, String> options =
      new HashMap<>(
          Map.of(
              "rounds",
              "5",
              "seconds",
              "3",
              "warm-up",
              "8",
              "proxies",
              String.join(",", Contender.NAMES),
              "workloads",
              Stream.of(Workload.values())
                  .map(each -> each.name().toLowerCase(Locale.ROOT).replace('_', '-'))
                  .collect(Collectors.joining(","))));

  private ProxyReport(String[] args) {
    for (String argument : args) {
      String[] parts = argument.split("=", 2);
      if (parts.length < 2 || options.replace(parts[0], parts[1]) == null) {
        throw new IllegalArgumentException(
            "Unknown argument " + argument + "; the defaults are " + options);
      }
    }
  }

  public static void main(String[] args) throws Exception {
    new ProxyReport(args).run();
  }

  private void run() throws Exception {
    try (Rig rig = new Rig()) {
      Image image = new Image(rig);
      List<String> summary = new ArrayList<>();
      for (String name : options.get("workloads").split(",", -1)) {
        Workload workload = Workload.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_'));
        List<Contender> proxies = new ArrayList<>();
        Map<String, Workload.Sample> cold = new LinkedHashMap<>();
        for (String proxy : options.get("proxies").split(",", -1)) {
          if (Contender.takesPart(proxy, workload)) {
            Contender started = Contender.start(proxy, workload.setup, rig, image);
            proxies.add(started);
            cold.put(proxy, warmUp(rig, started, workload));
          }
        }
        Map<String, List<Workload.Sample>> samples = measure(rig, workload, proxies);
        print(workload, samples);
        if (samples.keySet().containsAll(Contender.MAIN)) {
          summary.add(summaryRow(workload, samples));
        }
        for (Contender proxy : proxies) {
          printStart(proxy, cold.get(proxy.name()), samples.get(proxy.name()));
          proxy.process().destroyForcibly().waitFor();
        }
      }
      System.out.println(
          "\n| Workload | nginx | HAProxy | Direct lane | × better peer | Target | Resident MB | Gateway lane | × better peer |");
      System.out.println("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
      summary.forEach(System.out::println);
    }
  }

  private Map<String, List<Workload.Sample>> measure(
      Rig rig, Workload workload, List<Contender> proxies) throws Exception {
    Map<String, List<Workload.Sample>> samples = new LinkedHashMap<>();
    for (int round = 0; round < number("rounds"); round++) {
      for (Contender proxy : proxies) {
        samples
            .computeIfAbsent(proxy.name(), name -> new ArrayList<>())
            .add(workload.run(rig, proxy, number("seconds")));
      }
    }
    return samples;
  }

  /** Returns the first run. The rest are short, so that the code for closing is compiled too. */
  private Workload.Sample warmUp(Rig rig, Contender proxy, Workload workload) throws Exception {
    boolean jvm = Contender.isJvm(proxy.name());
    Workload.Sample first = workload.run(rig, proxy, jvm ? COLD_SECONDS : 1);
    // The stock gateway has none of the image's flags, and its compiler takes far longer.
    int seconds = number("warm-up") * (proxy.name().equals("stock") ? 5 : 1);
    for (int spent = 0; jvm && spent < seconds; spent += 4) {
      workload.run(rig, proxy, 4);
    }
    return first;
  }

  private static String summaryRow(Workload workload, Map<String, List<Workload.Sample>> samples) {
    double peer = betterPeer(samples, Workload.Sample::cpuMicros);
    double direct = median(samples.get("direct"), Workload.Sample::cpuMicros);
    double gateway = median(samples.get("gateway"), Workload.Sample::cpuMicros);
    return String.format(
        Locale.ROOT,
        "| %s | %.1f | %.1f | %.1f | "
            + (direct / peer > workload.target ? "**%.2f, missed**" : "%.2f")
            + " | %.2f | %.0f | %.1f | %.2f |",
        workload.title,
        median(samples.get("nginx"), Workload.Sample::cpuMicros),
        median(samples.get("haproxy"), Workload.Sample::cpuMicros),
        direct,
        direct / peer,
        workload.target,
        median(samples.get("direct"), Workload.Sample::residentMegabytes),
        gateway,
        gateway / peer);
  }

  private static void printStart(
      Contender proxy, Workload.Sample cold, List<Workload.Sample> warm) {
    if (Contender.isJvm(proxy.name())) {
      System.out.printf(
          Locale.ROOT,
          "%n%s was ready after %.1f s. Its first %d s cost %.1f µs a request, %.2f times the warm figure%n",
          proxy.name(),
          proxy.startUp().toMillis() / 1e3,
          COLD_SECONDS,
          cold.cpuMicros(),
          cold.cpuMicros() / median(warm, Workload.Sample::cpuMicros));
    }
  }

  private static void print(Workload workload, Map<String, List<Workload.Sample>> samples) {
    System.out.println("\n**" + workload.title + "**\n");
    System.out.println(
        "| Proxy | CPU µs a request (range) | × better peer | Requests/s | p50 ms | p99 ms | × better peer | Resident MB | Errors |");
    System.out.println("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    samples.forEach(
        (name, runs) -> {
          double cpu = median(runs, Workload.Sample::cpuMicros);
          double p99 = median(runs, Workload.Sample::p99Millis);
          DoubleSummaryStatistics range =
              runs.stream().mapToDouble(Workload.Sample::cpuMicros).summaryStatistics();
          System.out.printf(
              Locale.ROOT,
              "| %s | %.1f (%.1f–%.1f) | %.2f | %,.0f | %.2f | %.2f | %.2f | %.0f | %.0f |%n",
              name,
              cpu,
              range.getMin(),
              range.getMax(),
              cpu / betterPeer(samples, Workload.Sample::cpuMicros),
              median(runs, Workload.Sample::perSecond),
              median(runs, Workload.Sample::p50Millis),
              p99,
              p99 / betterPeer(samples, Workload.Sample::p99Millis),
              median(runs, Workload.Sample::residentMegabytes),
              runs.stream().mapToDouble(Workload.Sample::errors).sum());
        });
    printRatio(samples, "gateway", "stock");
    printRatio(samples, "direct-1000", "direct");
    printRatio(samples, "direct", "direct-no-hot-keys");
    for (String lane : List.of("direct", "gateway")) {
      printRatio(samples, lane + "-assignments", lane);
      printRatio(samples, lane + "-request-id", lane);
      printRatio(samples, lane + "-access-log", lane);
      printLines(samples, lane + "-access-log");
    }
  }

  /** A log that drops lines looks cheaper than it is. */
  private static void printLines(Map<String, List<Workload.Sample>> samples, String name) {
    if (samples.containsKey(name)) {
      double lines = median(samples.get(name), Workload.Sample::linesPerRequest);
      System.out.printf(Locale.ROOT, "%nLines written a request, %s: %.3f%n", name, lines);
    }
  }

  private static void printRatio(
      Map<String, List<Workload.Sample>> samples, String name, String base) {
    if (samples.containsKey(name) && samples.containsKey(base)) {
      double ratio =
          median(samples.get(name), Workload.Sample::cpuMicros)
              / median(samples.get(base), Workload.Sample::cpuMicros);
      System.out.printf(Locale.ROOT, "%nCPU a request, %s over %s: %.3f%n", name, base, ratio);
    }
  }

  private static double betterPeer(
      Map<String, List<Workload.Sample>> samples, ToDoubleFunction<Workload.Sample> figure) {
    return Stream.of("nginx", "haproxy")
        .filter(samples::containsKey)
        .mapToDouble(peer -> median(samples.get(peer), figure))
        .min()
        .orElse(Double.NaN);
  }

  private static double median(
      List<Workload.Sample> runs, ToDoubleFunction<Workload.Sample> figure) {
    double[] sorted = runs.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  private int number(String option) {
    return Integer.parseInt(options.get(option));
  }
}
