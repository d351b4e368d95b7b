package dev.ringway.placement;

import static dev.ringway.placement.Samples.keys;
import static dev.ringway.placement.Samples.members;
import static dev.ringway.placement.Samples.ownerOf;
import static dev.ringway.placement.Samples.weighted;
import static dev.ringway.placement.Samples.with;
import static dev.ringway.placement.Samples.without;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class PlanTest {
  private static final List<String> KEYS = keys(100_000);
  private static final Scheme RING = Scheme.of(Algorithm.RING);

  /** One leaves, one joins, one gains weight, one loses some and one stays as it is. */
  private static final List<Member> BEFORE = weighted(1, 2, 3, 4);

  private static final List<Member> AFTER = without(weighted(1, 2, 6, 1, 3), "node-0");

  @ParameterizedTest
  @EnumSource(Algorithm.class)
  void aChangeOfMembersIsPlannedExactly(Algorithm algorithm) {
    Plan plan = assertForetellsRealKeys(place(algorithm, BEFORE), place(algorithm, AFTER));

    assertThat(plan.exact()).isTrue();
    assertThat(plan.samples()).isZero();
    assertThat(plan.minimum()).isCloseTo(0.1 + (0.2 - 2 / 12.0) + (0.4 - 1 / 12.0), within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({
    "RING, MAGLEV",
    "NGINX, RING",
    "KETAMA, SLOTS",
    "RENDEZVOUS, RING",
    "MODULO, RENDEZVOUS"
  })
  void aChangeOfAlgorithmIsSampledTheSameWayEveryTime(Algorithm from, Algorithm to) {
    Placement before = Scheme.of(from).place(BEFORE);
    Placement after = Scheme.of(to).place(BEFORE);

    Plan plan = assertForetellsRealKeys(before, after);

    assertThat(plan.exact()).isFalse();
    assertThat(plan.samples()).isGreaterThan(KEYS.size());
    assertThat(plan.minimum()).isZero();
    assertThat(Plan.between(before, after)).isEqualTo(plan);
  }

  @Test
  void ringsThatHashKeysAlikeCompareExactly() {
    Placement md5 = new Scheme(Algorithm.RING, 100, RingHash.MD5, "{id}{n}", 7).place(AFTER);

    assertThat(assertForetellsRealKeys(Scheme.of(Algorithm.KETAMA).place(BEFORE), md5).exact())
        .isTrue();
  }

  @Test
  void moduloIsSampledWhenItsPatternIsTooLongToList() {
    Scheme modulo = Scheme.of(Algorithm.MODULO);

    assertThat(
            assertForetellsRealKeys(
                    modulo.place(weighted(9999, 10_000)), modulo.place(weighted(9999, 10_000, 5)))
                .exact())
        .isFalse();
  }

  @ParameterizedTest
  @EnumSource(Algorithm.class)
  void noChangeMovesNothing(Algorithm algorithm) {
    Plan plan = Plan.between(place(algorithm, BEFORE), place(algorithm, BEFORE));

    assertThat(plan.moved()).isZero();
    assertThat(plan.flows()).isEmpty();
  }

  @Test
  void rendezvousMovesTheMinimumWhenOneMemberChanges() {
    Scheme scheme = Scheme.of(Algorithm.RENDEZVOUS);

    Plan plan =
        Plan.between(
            scheme.place(members(1999)), scheme.place(with(members(1999), new Member("new", 7))));

    assertThat(plan.moved())
        .isCloseTo(7 / 2006.0, within(1e-12))
        .isCloseTo(plan.minimum(), within(1e-12));
    assertThat(plan.flows()).hasSize(1999);
  }

  @Test
  void peakToMeanIsRelativeToWeight() {
    Placement lopsided =
        Scheme.of(Algorithm.SLOTS)
            .place(
                List.of(
                    new Member("a", 1, Slots.parse("0-8191")),
                    new Member("b", 3, Slots.parse("8192-16383"))));

    Plan plan = Plan.between(lopsided, lopsided);

    assertThat(plan.shares()).isEqualTo(Map.of("a", 0.5, "b", 0.5));
    assertThat(plan.peakToMean()).isEqualTo(2);
  }

  @Test
  void fillingOrEmptyingAPoolChangesEveryKeyWithNoFlows() {
    Placement none = RING.place(List.of());
    Placement one = RING.place(members(1));

    assertThat(Plan.between(none, one))
        .isEqualTo(new Plan(1, 1, List.of(), Map.of("node-0", 1.0), 1, true, 0));
    assertThat(Plan.between(one, none)).isEqualTo(new Plan(1, 1, List.of(), Map.of(), 0, true, 0));
    assertThat(Plan.between(none, none)).isEqualTo(new Plan(0, 0, List.of(), Map.of(), 0, true, 0));
  }

  @Test
  void aHugeChangeListsOnlyItsLargestFlowsButCountsThemAll() {
    Plan plan =
        Plan.between(
            Scheme.of(Algorithm.NGINX).place(members(2000)),
            Scheme.of(Algorithm.MAGLEV).place(members(2000)));

    assertThat(plan.moved()).isCloseTo(1 - 1 / 2000.0, within(0.001));
    assertThat(plan.flows()).hasSize(FlowTally.MAX_FLOWS);
    assertThat(plan.flows().get(0).share() * plan.samples()).isGreaterThanOrEqualTo(3);
  }

  private static Plan assertForetellsRealKeys(Placement before, Placement after) {
    Map<List<String>, Double> observed = new HashMap<>();
    for (String key : KEYS) {
      String from = ownerOf(before, key);
      String to = ownerOf(after, key);
      if (!from.equals(to)) {
        observed.merge(List.of(from, to), 1.0 / KEYS.size(), Double::sum);
      }
    }

    Plan plan = Plan.between(before, after);

    assertThat(plan.moved())
        .isCloseTo(observed.values().stream().mapToDouble(part -> part).sum(), within(0.005));
    assertThat(plan.flows())
        .isSortedAccordingTo(Comparator.comparingDouble(Flow::share).reversed());
    assertThat(plan.flows())
        .extracting(flow -> List.of(flow.from(), flow.to()))
        .containsAll(observed.keySet());
    for (Flow flow : plan.flows()) {
      assertThat(flow.share())
          .as("%s", flow)
          .isCloseTo(observed.getOrDefault(List.of(flow.from(), flow.to()), 0.0), within(0.005));
    }
    return plan;
  }

  private static Placement place(Algorithm algorithm, List<Member> members) {
    return Scheme.of(algorithm).place(Samples.fittedTo(Scheme.of(algorithm), members));
  }
}
