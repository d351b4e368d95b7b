package dev.ringway.balancing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.AssignmentTable;
import dev.ringway.assignments.KeyName;
import dev.ringway.key.HotKeys;
import dev.ringway.key.Key;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Groups;
import dev.ringway.routing.Router;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tallies one pool's traffic on this replica, from counters that requests keep anyway. Backends'
 * loads are exact and keys' shares are estimates, so each round corrects the last one's error.
 */
final class LoadMeter {
  private static final int COMPARED_KEYS = 10;
  private static final double LEAST_CHANGE_OF_SHARE = 0.01;
  private static final double DEVIATIONS_OF_A_CHANGE = 5;
  private static final double DEVIATIONS_OF_A_RISE = 2.5;
  private static final double RISEN = 1.05;

  /** Requests by place between two readings, during which {@code table} held. */
  private record Slice(
      long from, long to, long keyed, Map<String, Long> hits, AssignmentTable table) {}

  private record Reading(
      long at, long situation, long keyed, Map<String, Long> hits, AssignmentTable table) {}

  private final Deque<Slice> slices = new ArrayDeque<>();
  private @Nullable Reading last;

  /** The weights of the places that can take load. */
  static Map<String, Integer> weightsIn(Snapshot snapshot) {
    Map<String, Integer> weights = new TreeMap<>();
    snapshot.active().stream()
        .filter(backend -> backend.health().isUp())
        .forEach(
            backend ->
                weights.put(
                    requireNonNull(snapshot.placeOf(backend.id())), backend.spec().weight()));
    return weights;
  }

  static long situationOf(Snapshot snapshot) {
    return 31 * snapshot.fingerprint() + String.join(" ", weightsIn(snapshot).keySet()).hashCode();
  }

  /** Called every second or two, and after each change of assignments. */
  synchronized void tick(Router router, long now) {
    HotKeys counts = router.keyCounts();
    if (counts != null
        && (last == null
            || now / counts.periodMillis() != last.at / counts.periodMillis()
            || !last.table
                .book()
                .assignments()
                .equals(router.pool().assignments().book().assignments())
            || last.situation != situationOf(router.view().snapshot()))) {
      read(router, counts, now);
    }
  }

  private Reading read(Router router, HotKeys counts, long now) {
    Snapshot snapshot = router.view().snapshot();
    Map<String, Long> hits = new HashMap<>();
    snapshot
        .active()
        .forEach(
            backend ->
                hits.put(requireNonNull(snapshot.placeOf(backend.id())), backend.traffic().hits()));
    Reading before = last;
    Reading reading =
        new Reading(
            now, situationOf(snapshot), router.keyedRequests(), hits, router.pool().assignments());
    if (before == null
        || before.situation != reading.situation
        || snapshot.lastJoin() != Backend.ESTABLISHED) {
      slices.clear();
    } else {
      Map<String, Long> added = new HashMap<>();
      hits.forEach(
          (place, total) ->
              added.put(place, Math.max(0, total - before.hits.getOrDefault(place, 0L))));
      slices.addLast(new Slice(before.at, now, reading.keyed - before.keyed, added, before.table));
    }
    slices.removeIf(slice -> slice.to < now - counts.periodMillis() * counts.periods());
    last = reading;
    return reading;
  }

  synchronized Tally tally(Router router, String replica, long now) {
    Snapshot snapshot = router.view().snapshot();
    HotKeys counts = router.keyCounts();
    if (counts == null) {
      return new Tally(situationOf(snapshot), Set.of(replica), 0, 0, Map.of(), List.of());
    }
    Reading reading = read(router, counts, now);
    int periods =
        steadyPeriods(
            counts, router.view().settings().rebalance() == null ? 2 : Router.PERIODS_IN_A_ROUND);
    long since = (now / counts.periodMillis() - periods + 1) * counts.periodMillis();
    List<Slice> counted =
        slices.stream().filter(slice -> (slice.from + slice.to) / 2 >= since).toList();
    double seconds =
        Math.max(1, counted.stream().mapToLong(slice -> slice.to - slice.from).sum()) / 1000.0;
    Map<String, Double> loads = new TreeMap<>();
    Map<AssignmentTable, Double> keyedUnder = new HashMap<>();
    for (Slice slice : counted) {
      slice.hits.forEach((place, hits) -> loads.merge(place, hits / seconds, Double::sum));
      keyedUnder.merge(slice.table, slice.keyed / seconds, Double::sum);
    }
    long requests =
        counted.stream()
            .flatMap(slice -> slice.hits.values().stream())
            .mapToLong(Long::longValue)
            .sum();
    double keyed = keyedUnder.values().stream().mapToDouble(Double::doubleValue).sum();

    HotKeys.Summary summary = counts.summary(0, periods);
    List<HotKeys.Summary> latest = List.of(counts.summary(0, 1), counts.summary(0, 2));
    List<Tally.Busy> keys = new ArrayList<>();
    for (String text : summary.busiest(Tally.MOST_KEYS)) {
      byte[] key = text.getBytes(ISO_8859_1);
      double share = summary.shareOf(text);
      Assignment present = reading.table.of(key);
      Assignment operators = present == null || present.isAutomatic() ? null : present;
      List<String> homes = placesOf(router, snapshot, key, operators);
      keyedUnder.forEach(
          (table, rate) -> {
            if (!Objects.equals(table.of(key), operators)) {
              Planner.add(loads, placesOf(router, snapshot, key, table.of(key)), -share * rate);
              Planner.add(loads, homes, share * rate);
            }
          });
      if (operators == null && !homes.isEmpty()) {
        Key sent = new Key(key, requireNonNull(summary.counts().get(text)).origin());
        boolean secret = !router.credentialMask().show(sent).equals(new String(key, UTF_8));
        keys.add(
            new Tally.Busy(
                KeyName.of(key, secret),
                homes,
                share * keyed,
                latest.stream()
                    .anyMatch(each -> isRising(share, each.shareOf(text), each.total()))));
      }
    }
    return new Tally(reading.situation, Set.of(replica), requests, seconds, loads, keys);
  }

  private static boolean isRising(double usual, double lately, long requests) {
    return requests > 0
        && lately > RISEN * usual + DEVIATIONS_OF_A_RISE * Math.sqrt(usual / requests);
  }

  private static List<String> placesOf(
      Router router, Snapshot snapshot, byte[] key, @Nullable Assignment assignment) {
    return Groups.homes(router, snapshot, key, assignment).stream()
        .map(home -> requireNonNull(snapshot.placeOf(home.id())))
        .toList();
  }

  /**
   * Looks back for as long as the busy keys were as they are now: far, for less noise, unless they
   * have changed.
   */
  private static int steadyPeriods(HotKeys counts, int step) {
    HotKeys.Summary steady = counts.summary(0, step);
    int periods = step;
    for (; periods < counts.periods(); periods += step) {
      HotKeys.Summary older = counts.summary(periods, step);
      if (steady.total() > 0 && older.total() > 0 && differ(steady, older)) {
        break;
      }
      steady = steady.plus(older);
    }
    return periods;
  }

  private static boolean differ(HotKeys.Summary one, HotKeys.Summary other) {
    return Stream.concat(one.busiest(COMPARED_KEYS).stream(), other.busiest(COMPARED_KEYS).stream())
        .anyMatch(
            key -> {
              double share =
                  (one.shareOf(key) * one.total() + other.shareOf(key) * other.total())
                      / (one.total() + other.total());
              double noise = Math.sqrt(share / one.total() + share / other.total());
              return Math.abs(one.shareOf(key) - other.shareOf(key))
                  > Math.max(LEAST_CHANGE_OF_SHARE, DEVIATIONS_OF_A_CHANGE * noise);
            });
  }
}
