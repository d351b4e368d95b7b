package dev.ringway.places;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PrimitiveIterator;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The rules of places, on tables alone. */
class PlacesTest {
  private static final Rules WAIT = new Rules(5000, 0, true);

  private long now = 1_800_000_000_000L;

  /**
   * One replica, which sees pods as {@code id:flags}. The flag f is for one that has failed, d for
   * a drain.
   */
  private final class Viewer {
    private final Rules rules;
    private final Places places;
    private Map<String, String> pods = Map.of();

    Viewer(Rules rules, Map<String, Claim> stored) {
      this.rules = rules;
      this.places = new Places(stored);
    }

    String see(String listed) {
      now++;
      return see(
              Stream.of(listed.split(" "))
                  .filter(pod -> !pod.isEmpty())
                  .map(pod -> pod.split(":", -1))
                  .collect(
                      Collectors.toMap(
                          parts -> parts[0], parts -> parts.length == 1 ? "rs" : parts[1])))
          .stream()
          .map(seat -> seat.place() + "=" + seat.backend() + (seat.held() ? "?" : ""))
          .collect(Collectors.joining(" "));
    }

    List<Seat> see(Map<String, String> flags) {
      pods = flags;
      Map<String, Sighting> seen = new HashMap<>();
      flags.forEach(
          (id, flag) ->
              seen.put(
                  id,
                  new Sighting(
                      flag.contains("t")
                          ? Sighting.Standing.TERMINATING
                          : flag.contains("d")
                              ? Sighting.Standing.DRAINED
                              : flag.contains("r")
                                  ? Sighting.Standing.READY
                                  : Sighting.Standing.NOT_READY,
                      flag.contains("f"),
                      new Sighting.Likeness("http://pod:80", 1, ""))));
      return places.review(seen, true, rules, now);
    }

    Map<String, Claim> sync(Map<String, Claim> stored) {
      places.merge(stored, rules, now);
      see(pods);
      return places.claims();
    }
  }

  private Viewer viewer(Rules rules, String pods) {
    Viewer viewer = new Viewer(rules, Map.of());
    viewer.see(pods);
    return viewer;
  }

  @Test
  void aNewcomerInheritsFromWhoeverLeavesNextAndNotAnOlderVacancy() {
    Viewer viewer = viewer(WAIT, "a b c");
    assertThat(viewer.see("b c")).isEqualTo("b=b c=c");
    assertThat(viewer.see("b c x y z")).isEqualTo("b=b c=c");
    assertThat(viewer.see("b c:st x y z")).isEqualTo("b=b c=x");
    now += WAIT.waitFor();
    assertThat(viewer.see("b x y z")).isEqualTo("a=y b=b c=x z=z");
  }

  @Test
  void nobodyWaitsInVain() {
    Viewer fromZero = viewer(WAIT, "");
    fromZero.see("x: y:");
    assertThat(fromZero.see("x y:")).isEqualTo("x=x");
    assertThat(fromZero.see("x y")).isEqualTo("x=x y=y");

    assertThat(viewer(WAIT, "a b").see("a b: x")).isEqualTo("a=a b=x");
    Viewer failing = viewer(WAIT, "a b");
    assertThat(failing.see("a b:rsf x")).isEqualTo("a=a b=x");
    now += WAIT.waitFor();
    assertThat(failing.see("a b x")).isEqualTo("a=a b=x b~2=b");
  }

  @Test
  void aPlaceIsHeldForItsBackendOrASuccessorAndThenGivenUp() {
    Rules hold = new Rules(0, 60_000, false);
    Viewer viewer = viewer(hold, "s-0 s-1 s-2");
    assertThat(viewer.see("s-0 s-1:st s-2:d")).isEqualTo("s-0=s-0 s-1=s-1?");
    assertThat(viewer.see("s-0 s-3")).isEqualTo("s-0=s-0 s-1=s-1? s-3=s-3");
    assertThat(viewer.see("s-1: s-3")).isEqualTo("s-0=s-0? s-1=s-1 s-3=s-3");
    assertThat(viewer.see("s-1 other")).isEqualTo("s-0=other s-1=s-1 s-3=s-3?");
    now += hold.hold();
    assertThat(viewer.see("s-1 other")).isEqualTo("s-0=other s-1=s-1");
  }

  @Test
  void aPlaceThatTheAdminHasDrainedOrReleasedIsNotHeld() {
    Viewer viewer = viewer(new Rules(0, 60_000, false), "a b c");
    viewer.see("a b:d");
    viewer.places.release("c", now);
    assertThat(viewer.see("a b:st")).isEqualTo("a=a");
  }

  @Test
  void replicasThatDisagreeOnHealthDoNotTakeTurns() {
    Viewer one = viewer(WAIT, "p");
    Viewer other = viewer(WAIT, "p");
    other.see("p w:rsf");
    one.see("p:rsf w");
    Map<String, Claim> stored = one.sync(Map.of());
    now++;
    stored = other.sync(stored);
    assertThat(stored.get("w").place()).isEqualTo("p");
    assertThat(other.sync(one.sync(stored))).isEqualTo(stored);
  }

  @Test
  void aReplicaThatLagsUndoesNothingAndServesMeanwhile() {
    Viewer behind = viewer(WAIT, "a b");
    Viewer ahead = viewer(WAIT, "a b");
    ahead.see("a b:st x");
    Map<String, Claim> stored = ahead.sync(Map.of());

    assertThat(behind.sync(stored)).isEqualTo(stored);
    assertThat(behind.see("a b")).isEqualTo("a=a b=b");
    assertThat(behind.see("a b x")).isEqualTo("a=a b=x");
  }

  @Test
  void aReplicaThatStartsOnAnEmptiedStoreGivesWay() {
    Viewer running = viewer(WAIT, "a b");
    running.see("a x");
    Viewer fresh = viewer(WAIT, "a x");
    fresh.sync(running.sync(fresh.sync(Map.of())));
    assertThat(fresh.see("a x")).isEqualTo("a=a b=x");
  }

  /**
   * With the traces' own times, and as requests go: past a place that is held, or a pod that is not
   * ready.
   */
  @ParameterizedTest
  @MethodSource("dev.ringway.places.Trace#all")
  void aRolloutMovesFewKeysTwice(Trace trace) {
    double with = movesOf(trace, trace.isOfShards() ? new Rules(0, 60_000, false) : WAIT);
    double without = movesOf(trace, new Rules(0, 0, true));
    System.out.printf("%s: %.2f moves a key, and %.2f without places%n", trace, with, without);
    assertThat(with).isLessThanOrEqualTo(trace.mostMoves()).isLessThanOrEqualTo(without);
    assertThat(movesOf(trace, new Rules(5000, 60_000, !trace.isOfShards())))
        .isLessThanOrEqualTo(trace.mostMoves() * 1.1);
  }

  private double movesOf(Trace trace, Rules rules) {
    Viewer viewer = new Viewer(rules, Map.of());
    long began = now;
    String[] last = new String[20_000];
    long moves = 0;
    long longestWait = 0;
    List<Trace.Step> steps = new ArrayList<>(trace.steps());
    Trace.Step end = steps.get(steps.size() - 1);
    steps.add(new Trace.Step(end.millis() + 10_000, end.pods()));
    long[] servedAt = new long[last.length];
    for (Trace.Step step : steps) {
      now = began + step.millis();
      List<Seat> seats = viewer.see(step.pods());
      Placement ring =
          Scheme.of(Algorithm.RING)
              .place(seats.stream().map(seat -> new Member(seat.place(), 1)).toList());
      for (int key = 0; key < last.length; key++) {
        PrimitiveIterator.OfInt candidates =
            ring.candidates(ring.hash(("user-" + key).getBytes(UTF_8)));
        Seat seat = seats.get(candidates.nextInt());
        while (rules.failsOver() && !step.pods().getOrDefault(seat.backend(), "").contains("r")) {
          seat = seats.get(candidates.nextInt());
        }
        if (step.pods().getOrDefault(seat.backend(), "").contains("r")) {
          servedAt[key] = step.millis();
        }
        longestWait = Math.max(longestWait, step.millis() - servedAt[key]);
        moves += last[key] == null || last[key].equals(seat.backend()) ? 0 : 1;
        last[key] = seat.backend();
      }
    }
    assertThat(longestWait).as("the longest that a key had no ready backend").isLessThan(30_000);
    return (double) moves / last.length;
  }

  @Property(seed = "25", tries = 300)
  void replicasComeToAgreeAfterAnyOrderOfJoinsDeparturesAndOutages(@ForAll long seed) {
    Random random = new Random(seed);
    Rules rules =
        new Rules(
            random.nextBoolean() ? 5000 : 0,
            random.nextBoolean() ? 20_000 : 0,
            random.nextBoolean());
    List<Map<String, String>> history = new ArrayList<>(List.of(Map.of("a", "rs", "b", "rs")));
    List<Viewer> fleet =
        new ArrayList<>(List.of(viewer(rules, "a b"), viewer(rules, "a b"), viewer(rules, "a b")));
    int[] heard = new int[fleet.size()];
    Map<String, Claim> stored = Map.of();
    boolean storeIsUp = true;
    for (int event = 0; event < 150; event++) {
      now += random.nextInt(1500);
      int which = random.nextInt(fleet.size());
      int kind = random.nextInt(40);
      if (kind < 12) {
        Map<String, String> next = new HashMap<>(history.get(history.size() - 1));
        String flags = List.of("", "rs", "rs", "st", "d", "gone").get(random.nextInt(6));
        next.compute("p" + random.nextInt(12), (id, was) -> flags.equals("gone") ? null : flags);
        next.keySet().removeIf(id -> random.nextInt(30) == 0);
        history.add(next);
      } else if (kind < 24) {
        heard[which] += random.nextInt(history.size() - heard[which]);
      } else if (kind < 36 && storeIsUp) {
        stored = fleet.get(which).sync(stored);
        assertThat(stored.values().stream().filter(Claim::isPlaced).map(Claim::place))
            .doesNotHaveDuplicates();
      } else if (kind == 36 || kind == 37) {
        storeIsUp = !storeIsUp;
      } else if (kind == 38) {
        stored = Map.of();
      } else if (kind == 39 && storeIsUp) {
        fleet.set(which, new Viewer(rules, stored));
        heard[which] = history.size() - 1;
      }
      Map<String, String> pods = history.get(heard[which]);
      List<Seat> seats = fleet.get(which).see(pods);
      assertThat(seats.stream().map(Seat::backend)).doesNotHaveDuplicates();
      assertThat(seats).allMatch(seat -> seat.held() || pods.containsKey(seat.backend()));
      if (pods.containsValue("rs")) {
        assertThat(seats)
            .as("a pod that serves, of %s", pods)
            .anyMatch(seat -> !seat.held() && pods.get(seat.backend()).equals("rs"));
      }
    }

    Map<String, String> truth = history.get(history.size() - 1);
    for (int round = 0; round < 8; round++) {
      now += 16_000;
      for (Viewer replica : fleet) {
        replica.see(truth);
        stored = replica.sync(stored);
      }
    }
    List<Seat> agreed = new Viewer(rules, stored).see(truth);
    for (Viewer replica : fleet) {
      assertThat(replica.sync(stored)).as("nobody writes again").isEqualTo(stored);
      assertThat(replica.see(truth).stream().map(seat -> seat.place() + seat.backend()))
          .containsExactlyElementsOf(
              agreed.stream().map(seat -> seat.place() + seat.backend()).toList());
    }
    assertThat(agreed).noneMatch(Seat::held);
    assertThat(agreed.stream().map(Seat::backend))
        .containsAll(truth.keySet().stream().filter(id -> truth.get(id).equals("rs")).toList());
  }
}
