package dev.ringway.balancing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.KeyName;
import dev.ringway.pool.StoreException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RebalancingTest {
  private static final int REQUESTS = 30_000;

  private static double busiestOver(List<Simulation.Round> rounds) {
    return rounds.stream().mapToDouble(Simulation.Round::busiest).average().orElseThrow();
  }

  @ParameterizedTest
  @CsvSource({"2, 0.8, 1", "5, 0.8, 1", "1, 1.0, 4"})
  void skewIsLevelledInSmallRoundsAndAgainWhenTheKeysChange(
      long seed, double exponent, int maxSpread) throws StoreException {
    try (Simulation traffic = new Simulation(seed, exponent, maxSpread, REQUESTS)) {
      for (int change = 0; change < 2; change++) {
        List<Simulation.Round> levelling = traffic.rounds(3);
        assertThat(levelling.get(0).busiest()).isGreaterThan(1.2);
        assertThat(levelling).allMatch(round -> round.trulyMoved() <= 0.09);
        // Each interval's busiest backend is also the luckiest, by about 0.02.
        assertThat(busiestOver(traffic.rounds(3))).isLessThan(1.12);
        assertThat(traffic.replica.pool().assignments().book().assignments())
            .allMatch(each -> each.places().size() <= maxSpread);
        traffic.changeKeys();
      }
    }
  }

  @Test
  void steadyTrafficRestsAndCooledKeysGoHome() throws StoreException {
    try (Simulation traffic = new Simulation(2, 0.8, 1, REQUESTS)) {
      traffic.rounds(3);
      assertThat(traffic.replica.pool().assignments().book().assignments()).isNotEmpty();
      assertThat(traffic.rounds(10)).allMatch(round -> round.moves() == 0);

      traffic.skew(0);
      traffic.rounds(4);
      assertThat(traffic.replica.pool().assignments().book().assignments()).isEmpty();
      assertThat(traffic.rounds(3)).allMatch(round -> round.moves() == 0);
    }
  }

  @Test
  void theOperatorsAssignmentsStay() throws StoreException {
    try (Simulation traffic = new Simulation(1, 1.0, 4, REQUESTS)) {
      Assignment own =
          new Assignment(
              "own",
              KeyName.of("s1-0".getBytes(UTF_8), false),
              List.of("b-3"),
              0,
              Assignment.Origin.ADMIN,
              0,
              0);
      traffic.replica.assign(book -> book.with(List.of(own)));
      traffic.rounds(2);

      assertThat(traffic.replica.pool().assignments().book().assignments())
          .contains(own)
          .hasSizeGreaterThan(1);
    }
  }
}
