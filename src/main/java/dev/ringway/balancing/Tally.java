package dev.ringway.balancing;

import dev.ringway.assignments.KeyName;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Traffic in requests a second, as it would fall if no rebalance had moved a key.
 *
 * @param situation equal on replicas that place keys alike and have the same backends up
 * @param replicas those that it adds up
 * @param requests how many were counted, which says how far to trust it
 * @param seconds the longest time that a replica counted for
 * @param loads by place
 * @param keys the busiest, but for those that the operator has assigned
 */
record Tally(
    long situation,
    Set<String> replicas,
    long requests,
    double seconds,
    Map<String, Double> loads,
    List<Busy> keys) {
  static final int MOST_KEYS = 400;

  /**
   * @param homes the places that it has without an assignment
   * @param rising whether it has just got busier, so that a move would shift more than its rate
   *     says
   */
  record Busy(KeyName key, List<String> homes, double rate, boolean rising) {}

  /** For one that was read from a store. */
  boolean isSound() {
    return replicas != null
        && loads != null
        && keys != null
        && keys.stream()
            .allMatch(busy -> busy != null && busy.key() != null && busy.homes() != null);
  }

  double rate() {
    return loads.values().stream().mapToDouble(Double::doubleValue).sum();
  }

  Tally plus(Tally other) {
    Map<String, Double> both = new TreeMap<>(loads);
    other.loads.forEach((place, load) -> both.merge(place, load, Double::sum));
    Map<String, Busy> byKey = new HashMap<>();
    Stream.concat(keys.stream(), other.keys.stream())
        .forEach(
            busy ->
                byKey.merge(
                    busy.key().digest(),
                    busy,
                    (one, another) ->
                        new Busy(
                            one.key().text() == null ? one.key() : another.key(),
                            one.homes(),
                            one.rate() + another.rate(),
                            (one.rate() > another.rate() ? one : another).rising())));
    Set<String> all = new TreeSet<>(replicas);
    all.addAll(other.replicas);
    return new Tally(
        situation,
        all,
        requests + other.requests,
        Math.max(seconds, other.seconds),
        both,
        byKey.values().stream()
            .sorted(Comparator.comparingDouble(Busy::rate).reversed())
            .limit(MOST_KEYS)
            .toList());
  }
}
