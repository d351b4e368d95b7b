package dev.ringway.jar;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.text.Text;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.util.FileSystemUtils;

/** Prints the table of slow clients in docs/performance.md. Run by bench/overload. */
final class OverloadReport {
  private static final int HELD_SAMPLES = 50;

  private int asked;
  private int served;
  private long slowestNanos;
  private int failedProbes;
  private double peakDirect;
  private double peakBuffers;

  private OverloadReport() {}

  public static void main(String[] settings) throws Exception {
    System.out.println(
        "| Load | Clients | Others served | Slowest, ms | Shed | Refused | KB a request held"
            + " | Peak buffers, MB | Peak direct memory, MB | Failed probes |");
    System.out.println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (Crowd.Load load : Crowd.Load.values()) {
      for (int times : List.of(1, 10)) {
        Path folder = Files.createTempDirectory("ringway-overload");
        try (CrowdedGateway rig =
            new CrowdedGateway(folder, List.of("-XX:TieredStopAtLevel=4"), settings)) {
          new OverloadReport().measure(rig, load, load.clients * times);
        } finally {
          FileSystemUtils.deleteRecursively(folder);
        }
      }
    }
    System.exit(0);
  }

  private void measure(CrowdedGateway rig, Crowd.Load load, int clients) throws Exception {
    JarGateway gateway = rig.gateway;
    gateway.get("/", "first");
    rig.budget("used", "buffers");
    CompletableFuture<Crowd> gathering =
        CompletableFuture.supplyAsync(() -> rig.gather(load, clients));
    for (int held = 0; held < HELD_SAMPLES; held += gathering.isDone() ? 1 : 0) {
      sample(rig);
      Thread.sleep(200);
    }
    double eachHolds = rig.budget("used", "buffers") / rig.budget("used", "streams");
    gathering.get().close();
    Eventually.holds("it has recovered", () -> rig.budget("used", "streams") == 0);
    if (gateway.get("/", "last").status() != 204 || gateway.log().contains("\tat ")) {
      throw new AssertionError(gateway.log());
    }
    System.out.printf(
        "| %s | %,d | %d of %d | %,d | %,.0f | %,.0f | %.0f | %.0f | %.0f | %d |%n",
        Text.nameOf(load).replace('-', ' '),
        clients,
        served,
        asked,
        slowestNanos / 1_000_000,
        gateway.metric("ringway_budget_shed_total"),
        gateway.metric("ringway_budget_refused_total"),
        eachHolds / 1024,
        peakBuffers / (1 << 20),
        peakDirect / (1 << 20),
        failedProbes);
  }

  private void sample(CrowdedGateway rig) {
    long start = System.nanoTime();
    asked++;
    try {
      served += rig.gateway.get("/", "other").status() == 204 ? 1 : 0;
    } catch (UncheckedIOException refused) {
      // A closed connection counts as not served.
    }
    slowestNanos = Math.max(slowestNanos, System.nanoTime() - start);
    failedProbes += rig.gateway.admin("GET", "/actuator/health/liveness").status() == 200 ? 0 : 1;
    peakBuffers = Math.max(peakBuffers, rig.budget("used", "buffers"));
    peakDirect = Math.max(peakDirect, rig.gateway.metric("netty_direct_memory_bytes"));
  }
}
