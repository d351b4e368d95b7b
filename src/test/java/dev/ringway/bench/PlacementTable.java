package dev.ringway.bench;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Plan;
import dev.ringway.placement.Scheme;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.openjdk.jol.info.GraphLayout;

/** Prints the comparison table of docs/algorithms.md, which also defines its columns. */
public final class PlacementTable {
  private static final byte[][] KEYS = Workload.keys(2_000_000);
  private static final int MAX_VIEWS = 10;
  private static final int TIMED_KEYS = 1 << 16;
  private static final long TIMING_NANOS = 400_000_000;

  /** Takes every timed result, so that the compiler cannot drop the work. */
  static volatile Object sink;

  private record Disagreement(double meanSpread, int worstSpread, double load) {}

  private PlacementTable() {}

  public static void main(String[] arguments) {
    System.out.println(
        "| Backends | Placement | Peak-to-mean | Add moves | Removal moves | Spread | Load | Lookup ns | Build ms | KiB |");
    System.out.println("|--:|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (int count : new int[] {3, 10, 100, 1000}) {
      System.out.printf(
          Locale.ROOT,
          "| **%d** | *ideal* | 1.000 | %.2f%% | %.2f%% | | | | | |%n",
          count,
          100.0 / (count + 1),
          100.0 / count);
      for (int points : new int[] {1, 100, 4096}) {
        printRow("ring, " + points, ring(points), count);
      }
      for (Algorithm algorithm : Algorithm.values()) {
        // ingress-nginx differs from nginx only in the text that is hashed.
        if (algorithm != Algorithm.RING && algorithm != Algorithm.INGRESS_NGINX) {
          printRow(algorithm.toString(), Scheme.of(algorithm), count);
        }
      }
    }
  }

  private static Scheme ring(int points) {
    Scheme defaults = Scheme.of(Algorithm.RING);
    return new Scheme(
        Algorithm.RING, points, defaults.hash(), defaults.pointLabel(), defaults.tableSize());
  }

  private static Member backend(Scheme scheme, int number) {
    return scheme.algorithm() == Algorithm.HAPROXY
        ? new Member(Integer.toString(number + 1), 1)
        : Workload.backend(number, 1);
  }

  private static void printRow(String name, Scheme scheme, int count) {
    List<Member> backends = IntStream.range(0, count).mapToObj(i -> backend(scheme, i)).toList();
    Placement whole = scheme.place(backends);
    List<Placement> views = new ArrayList<>();
    double added = 0;
    double removed = 0;
    int changes = Math.min(count, MAX_VIEWS);
    for (int i = 0; i < changes; i++) {
      List<Member> more = new ArrayList<>(backends);
      more.add(backend(scheme, count + i));
      added += Plan.between(whole, scheme.place(more, whole)).moved() / changes;
      List<Member> fewer = new ArrayList<>(backends);
      fewer.remove(i * count / changes);
      views.add(scheme.place(fewer, whole));
      removed += Plan.between(whole, views.get(i)).moved() / changes;
    }
    Disagreement disagreement = disagreement(whole, views);
    System.out.printf(
        Locale.ROOT,
        "| %d | %s | %.3f | %.2f%% | %.2f%% | %.2f / %d | %.2f | %.0f | %.2f | %.1f |%n",
        count,
        name,
        Plan.between(whole, whole).peakToMean(),
        100 * added,
        100 * removed,
        disagreement.meanSpread,
        disagreement.worstSpread,
        disagreement.load,
        fastestNanos(() -> lookUp(whole)) / TIMED_KEYS,
        fastestNanos(() -> scheme.place(backends)) / 1e6,
        kibibytes(whole));
  }

  private static Disagreement disagreement(Placement whole, List<Placement> views) {
    int count = whole.members().size();
    int[][] indexInWhole =
        views.stream()
            .map(view -> view.members().stream().mapToInt(whole.members()::indexOf).toArray())
            .toArray(int[][]::new);
    int[] distinctKeys = new int[count];
    int[] lastKey = new int[count];
    Arrays.fill(lastKey, -1);
    int worstSpread = 0;
    for (int key = 0; key < KEYS.length; key++) {
      long hash = whole.hash(KEYS[key]);
      int spread = 0;
      for (int view = 0; view < indexInWhole.length; view++) {
        int owner = indexInWhole[view][views.get(view).owner(hash)];
        if (lastKey[owner] != key) {
          lastKey[owner] = key;
          distinctKeys[owner]++;
          spread++;
        }
      }
      worstSpread = Math.max(worstSpread, spread);
    }
    var received = Arrays.stream(distinctKeys).summaryStatistics();
    return new Disagreement(
        (double) received.getSum() / KEYS.length,
        worstSpread,
        (double) received.getMax() * count / KEYS.length);
  }

  private static int lookUp(Placement placement) {
    int sum = 0;
    for (int key = 0; key < TIMED_KEYS; key++) {
      sum += placement.owner(placement.hash(KEYS[key]));
    }
    return sum;
  }

  private static double fastestNanos(Supplier<Object> work) {
    long fastest = Long.MAX_VALUE;
    long deadline = System.nanoTime() + TIMING_NANOS;
    for (int round = 0; round < 3 || System.nanoTime() < deadline; round++) {
      long start = System.nanoTime();
      sink = work.get();
      fastest = Math.min(fastest, System.nanoTime() - start);
    }
    return (double) fastest;
  }

  private static double kibibytes(Placement placement) {
    long members = GraphLayout.parseInstance(placement.members()).totalSize();
    return (GraphLayout.parseInstance(placement).totalSize() - members) / 1024.0;
  }
}
