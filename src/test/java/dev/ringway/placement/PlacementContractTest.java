package dev.ringway.placement;

import static dev.ringway.placement.Samples.candidatesOf;
import static dev.ringway.placement.Samples.keys;
import static dev.ringway.placement.Samples.ownerOf;
import static dev.ringway.placement.Samples.with;
import static dev.ringway.placement.Samples.without;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds every algorithm to what it promises. */
class PlacementContractTest {
  private static final List<String> KEYS = keys(200);
  private static final List<String> MANY_KEYS = keys(100_000);

  // Small rings and tables keep the properties quick, and wrap around more often.
  private static Arbitrary<Scheme> schemesOf(Algorithm... algorithms) {
    return Arbitraries.of(algorithms)
        .flatMap(
            algorithm ->
                Arbitraries.of(RingHash.class)
                    .map(hash -> new Scheme(algorithm, 12, hash, "{id}{n}", 251)));
  }

  @Provide
  Arbitrary<Scheme> any() {
    return schemesOf(Algorithm.values());
  }

  @Provide
  Arbitrary<Scheme> keepingOrder() {
    return schemesOf(
        Arrays.stream(Algorithm.values())
            .filter(Algorithm::keepsFallbackOrder)
            .toArray(Algorithm[]::new));
  }

  @Provide
  Arbitrary<Scheme> monotone() {
    return schemesOf(
        Algorithm.RING,
        Algorithm.NGINX,
        Algorithm.RENDEZVOUS,
        Algorithm.SLOTS,
        Algorithm.HAPROXY,
        Algorithm.INGRESS_NGINX);
  }

  @Provide
  Arbitrary<Scheme> proportional() {
    return any().filter(scheme -> !scheme.algorithm().multipliesPointsByWeight());
  }

  @Provide
  Arbitrary<List<Member>> pools() {
    Arbitrary<Integer> weights = Arbitraries.of(1, 1, 1, 1, 2, 3, 7, 100);
    return Arbitraries.oneOf(
        Arbitraries.integers().between(2, 14).map(PlacementContractTest::members),
        weights
            .list()
            .ofMinSize(2)
            .ofMaxSize(14)
            .map(list -> weighted(list.stream().mapToInt(w -> w).toArray())));
  }

  @Property(seed = "1", tries = 100)
  void candidatesAreTheOwnerAndThenEveryOtherMemberOnce(
      @ForAll("any") Scheme scheme, @ForAll("pools") List<Member> pool) {
    Placement placement = scheme.place(pool);
    List<String> ids = pool.stream().map(Member::id).sorted().toList();

    assertThat(placement.members()).extracting(Member::id).isEqualTo(ids);
    for (String key : KEYS) {
      List<String> candidates = candidatesOf(placement, key);
      assertThat(candidates.get(0)).isEqualTo(ownerOf(placement, key));
      assertThat(candidates.stream().sorted().toList()).isEqualTo(ids);
    }
  }

  @Property(seed = "2", tries = 100)
  void theOrderOfListingNeverMatters(
      @ForAll("any") Scheme scheme, @ForAll("pools") List<Member> pool, @ForAll long seed) {
    List<Member> shuffled = new ArrayList<>(pool);
    Collections.shuffle(shuffled, new Random(seed));

    assertAlike(scheme.place(shuffled), scheme.place(pool));
  }

  @Property(seed = "3", tries = 150)
  void thePreviousPlacementNeverMatters(
      @ForAll("any") Scheme scheme,
      @ForAll("any") Scheme other,
      @ForAll("pools") List<Member> before,
      @ForAll("pools") List<Member> after) {
    Placement fresh = scheme.place(after);

    assertAlike(scheme.place(after, scheme.place(before)), fresh);
    assertAlike(scheme.place(after, other.place(before)), fresh);
  }

  @Property(seed = "4", tries = 100)
  void addingRemovingOrReweightingMovesKeysOnlyToOrFromThatMember(
      @ForAll("monotone") Scheme scheme,
      @ForAll("pools") List<Member> pool,
      @ForAll @IntRange(min = 1, max = 50) int gain) {
    Member member = pool.get(gain % pool.size());
    Placement absent = scheme.place(without(pool, member.id()));
    Placement present = scheme.place(pool);
    Placement heavier = scheme.place(with(pool, new Member(member.id(), member.weight() + gain)));

    for (String key : KEYS) {
      assertThat(ownerOf(present, key)).isIn(ownerOf(absent, key), member.id());
      assertThat(ownerOf(heavier, key)).isIn(ownerOf(present, key), member.id());
    }
  }

  @Property(seed = "5", tries = 100)
  void removingAMemberLeavesTheOthersInOrder(
      @ForAll("keepingOrder") Scheme scheme,
      @ForAll("pools") List<Member> pool,
      @ForAll @IntRange(max = 13) int choice) {
    String removed = pool.get(choice % pool.size()).id();
    Placement before = scheme.place(pool);
    Placement after = scheme.place(without(pool, removed));

    for (String key : KEYS) {
      List<String> others = candidatesOf(before, key);
      others.remove(removed);
      assertThat(candidatesOf(after, key)).isEqualTo(others);
    }
  }

  @Property(seed = "6", tries = 100)
  void scalingAllWeightsMovesNothing(
      @ForAll("proportional") Scheme scheme,
      @ForAll("pools") List<Member> pool,
      @ForAll @IntRange(min = 2, max = 100) int factor) {
    List<Member> scaled =
        pool.stream().map(member -> new Member(member.id(), member.weight() * factor)).toList();

    assertAlike(scheme.place(scaled), scheme.place(pool));
  }

  @Test
  void ketamaWithEqualWeightsMovesKeysOnlyToANewMember() {
    Scheme ketama = Scheme.of(Algorithm.KETAMA);

    Plan plan = Plan.between(ketama.place(members(30)), ketama.place(members(31)));

    assertThat(plan.flows()).extracting(Flow::to).containsOnly("31");
  }

  @ParameterizedTest
  @CsvSource({
    "RING, 10, 1.06",
    "RING, 100, 1.08",
    "KETAMA, 10, 1.25",
    "NGINX, 10, 1.25",
    "INGRESS_NGINX, 10, 1.25",
    "HAPROXY, 10, 1.6",
    "SLOTS, 10, 1.08",
    "RENDEZVOUS, 100, 1.0001",
    "MAGLEV, 100, 1.002",
    "MODULO, 100, 1.0001"
  })
  void noMemberGetsMuchMoreThanItsDue(Algorithm algorithm, int count, double limit) {
    Placement placement = Scheme.of(algorithm).place(members(count));

    assertThat(IntStream.range(0, count).mapToDouble(placement::share).max().orElseThrow() * count)
        .isLessThanOrEqualTo(limit);
  }

  @ParameterizedTest
  @CsvSource({
    "RING, 25, 1.5",
    "SLOTS, 25, 1.5",
    "RENDEZVOUS, 25, 1.5",
    "MAGLEV, 25, 1.5",
    "KETAMA, 25, 5",
    "NGINX, 25, 5",
    "INGRESS_NGINX, 25, 5",
    "HAPROXY, 25, 10",
    "MODULO, 75, 1.5"
  })
  void goingFromThreeToFourMoves(Algorithm algorithm, double percent, double tolerance) {
    Placement three = Scheme.of(algorithm).place(members(3));
    Placement four = Scheme.of(algorithm).place(members(4));

    long moved =
        MANY_KEYS.stream().filter(key -> !ownerOf(three, key).equals(ownerOf(four, key))).count();

    assertThat(100.0 * moved / MANY_KEYS.size()).isCloseTo(percent, within(tolerance));
  }

  static Stream<Scheme> fullSize() {
    return Stream.concat(
            Arrays.stream(Algorithm.values()).map(Scheme::of),
            Arrays.stream(RingHash.values())
                .map(hash -> new Scheme(Algorithm.RING, 4096, hash, "{id}#{n}", 65_537)))
        .distinct();
  }

  @ParameterizedTest
  @MethodSource("fullSize")
  void sharesFollowWeightsAndPredictRealKeysAndRandomHashes(Scheme scheme) {
    Placement placement = scheme.place(Samples.fittedTo(scheme, Samples.weighted(1, 2, 3, 4)));
    double[] ofKeys = new double[4];
    double[] ofHashes = new double[4];
    Random random = new Random(7);

    for (String key : MANY_KEYS) {
      ofKeys[placement.owner(placement.hash(key.getBytes(UTF_8)))] += 1.0 / MANY_KEYS.size();
      ofHashes[placement.owner(random.nextLong())] += 1.0 / MANY_KEYS.size();
    }

    double[] shares = IntStream.range(0, 4).mapToDouble(placement::share).toArray();
    assertThat(Arrays.stream(shares).sum()).isCloseTo(1, within(1e-9));
    assertThat(shares)
        .containsExactly(
            new double[] {0.1, 0.2, 0.3, 0.4},
            within(scheme.algorithm() == Algorithm.HAPROXY ? 0.08 : 0.04));
    assertThat(ofKeys).containsExactly(shares, within(0.005));
    assertThat(ofHashes).containsExactly(shares, within(0.005));
  }

  @ParameterizedTest
  @EnumSource(value = Algorithm.class, mode = EnumSource.Mode.EXCLUDE, names = "RENDEZVOUS")
  void aKeysPositionLiesInAnArcOfItsOwner(Algorithm algorithm) {
    Placement placement = Scheme.of(algorithm).place(weighted(1, 2, 3));
    List<Arc> arcs = placement.arcs(70_000);
    for (String key : KEYS.subList(0, 50)) {
      long hash = placement.hash(key.getBytes(UTF_8));
      double position = placement.position(hash);
      assertThat(
              arcs.stream()
                  .filter(arc -> arc.start() <= position && position < arc.end())
                  .map(Arc::member))
          .containsExactly(placement.owner(hash));
    }
  }

  @ParameterizedTest
  @MethodSource("fullSize")
  void arcsCoverTheKeySpaceWithinTheLimit(Scheme scheme) {
    Placement placement = scheme.place(weighted(1, 2, 3));
    for (int limit : new int[] {1, 2, 360, 70_000}) {
      List<Arc> arcs = placement.arcs(limit);
      double[] drawn = new double[3];
      Arc previous = new Arc(0, 0, -1);
      for (Arc arc : arcs) {
        assertThat(
                arc.start() == previous.end()
                    && arc.end() > arc.start()
                    && arc.member() != previous.member())
            .as("%s follows %s", arc, previous)
            .isTrue();
        drawn[arc.member()] += arc.end() - arc.start();
        previous = arc;
      }

      assertThat(arcs).hasSizeBetween(1, limit);
      assertThat(previous.end()).isEqualTo(1);
      boolean exact = limit == 70_000 && scheme.algorithm() != Algorithm.RENDEZVOUS;
      for (int i = 0; i < drawn.length; i++) {
        assertThat(drawn[i])
            .isCloseTo(placement.share(i), within(exact ? 1e-9 : 2 / Math.sqrt(limit)));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Algorithm.class)
  void anEmptyPlacementHasNoCandidatesAndCanBeGrownFrom(Algorithm algorithm) {
    Placement empty = Scheme.of(algorithm).place(List.of());
    Placement one = Scheme.of(algorithm).place(members(1), empty);

    assertThat(candidatesOf(empty, "key")).isEmpty();
    assertThat(empty.arcs(10)).isEmpty();
    assertThatThrownBy(empty.candidates(0)::nextInt).isInstanceOf(NoSuchElementException.class);
    assertThat(candidatesOf(one, "")).containsExactly("1");
    assertThat(one.arcs(10)).containsExactly(new Arc(0, 1, 0));
  }

  @ParameterizedTest
  @EnumSource(value = Algorithm.class, mode = EnumSource.Mode.EXCLUDE, names = "HAPROXY")
  void aMemberFarTooLightToOwnKeysIsStillACandidate(Algorithm algorithm) {
    Placement placement = Scheme.of(algorithm).place(weighted(1, 10_000, 1));

    assertThat(candidatesOf(placement, "key"))
        .startsWith("2")
        .containsExactlyInAnyOrder("1", "2", "3");
  }

  /** Their ids are numbers, which every algorithm takes. */
  private static List<Member> weighted(int... weights) {
    return IntStream.range(0, weights.length)
        .mapToObj(i -> new Member(Integer.toString(i + 1), weights[i]))
        .toList();
  }

  private static List<Member> members(int count) {
    return weighted(IntStream.generate(() -> 1).limit(count).toArray());
  }

  private static void assertAlike(Placement actual, Placement expected) {
    for (String key : KEYS.subList(0, 50)) {
      assertThat(candidatesOf(actual, key)).isEqualTo(candidatesOf(expected, key));
    }
    for (int i = 0; i < expected.members().size(); i++) {
      assertThat(actual.share(i)).isCloseTo(expected.share(i), within(1e-12));
    }
  }
}
