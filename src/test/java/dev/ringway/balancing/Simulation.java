package dev.ringway.balancing;

import dev.ringway.pool.Pool;
import dev.ringway.pool.StoreException;
import dev.ringway.routing.Router;
import dev.ringway.scaling.Replica;
import dev.ringway.testing.TestClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Seeded traffic through one replica's routing, with rounds run by the test's own clock. */
final class Simulation implements AutoCloseable {
  static final int BACKENDS = 10;
  private static final int KEYS = 10_000;
  private static final Duration INTERVAL = Duration.ofSeconds(4);

  /** What the backends got in an interval, and what the round at its end made of that. */
  record Round(double busiest, int moves, double trulyMoved) {}

  final Replica replica;
  private final TestClock clock = new TestClock();
  private final LoadMeter meter = new LoadMeter();
  private final Random random;
  private final double[] upTo = new double[KEYS];
  private final int requests;
  private String prefix;

  Simulation(long seed, double exponent, int maxSpread, int requests) {
    this.random = new Random(seed);
    this.requests = requests;
    this.prefix = "s" + seed + "-";
    this.replica =
        new Replica(
                clock,
                "rebalance.interval=" + INTERVAL.toSeconds() + "s",
                "rebalance.max-spread=" + maxSpread)
            .add(Replica.keys("b", BACKENDS).toArray(String[]::new));
    skew(exponent);
    meter.tick(replica.router(), clock.millis());
  }

  void skew(double exponent) {
    for (int rank = 0; rank < KEYS; rank++) {
      upTo[rank] = (rank == 0 ? 0 : upTo[rank - 1]) + Math.pow(rank + 1, -exponent);
    }
  }

  void changeKeys() {
    prefix += "n-";
  }

  Round round() throws StoreException {
    Map<String, Integer> served = new HashMap<>();
    for (int period = 0; period < Router.PERIODS_IN_A_ROUND; period++) {
      for (int i = 0; i < requests / Router.PERIODS_IN_A_ROUND; i++) {
        served.merge(
            replica.get(
                prefix + (-Arrays.binarySearch(upTo, random.nextDouble() * upTo[KEYS - 1]) - 1)),
            1,
            Integer::sum);
      }
      clock.advance(INTERVAL.dividedBy(Router.PERIODS_IN_A_ROUND));
      meter.tick(replica.router(), clock.millis());
    }
    Pool pool = replica.pool();
    Plan plan =
        new Planner(
                meter.tally(replica.router(), "one", clock.millis()),
                LoadMeter.weightsIn(pool.snapshot()),
                pool.assignments().book(),
                pool.settings().rebalance(),
                clock.millis())
            .plan();
    replica.assign(plan::applyTo);
    meter.tick(replica.router(), clock.millis());
    return new Round(
        (double) Collections.max(served.values()) * BACKENDS / requests,
        plan.moves().size(),
        plan.moves().stream().mapToDouble(this::trulyMoved).sum());
  }

  private double trulyMoved(Plan.Move move) {
    String key = move.assignment().shownKey();
    if (!key.matches(prefix + "[0-9]+")) {
      return 0;
    }
    int rank = Integer.parseInt(key.substring(prefix.length()));
    double share = (upTo[rank] - (rank == 0 ? 0 : upTo[rank - 1])) / upTo[KEYS - 1];
    return share
        * (1
            - (double) move.to().stream().filter(move.from()::contains).count()
                / Math.max(move.from().size(), move.to().size()));
  }

  List<Round> rounds(int count) throws StoreException {
    List<Round> rounds = new ArrayList<>();
    while (rounds.size() < count) {
      rounds.add(round());
    }
    return rounds;
  }

  @Override
  public void close() {
    replica.close();
  }
}
