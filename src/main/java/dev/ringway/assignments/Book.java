package dev.ringway.assignments;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * A pool's assignments, which are stored and replaced as a whole. Times are milliseconds since
 * 1970.
 *
 * @param written grows with each write, so that a replica can put back what a store has lost
 * @param round when some replica last began to rebalance at the interval
 */
public record Book(long written, long round, List<Assignment> assignments) {
  public static final Book EMPTY = new Book(0, 0, List.of());
  public static final int MOST = 1000;

  /** For one that was read from a store. */
  public boolean isSound() {
    return assignments != null
        && assignments.stream()
            .allMatch(
                each ->
                    each != null
                        && each.id() != null
                        && each.source() != null
                        && each.key() != null
                        && each.key().digest() != null
                        && each.places() != null
                        && each.places().stream().allMatch(Objects::nonNull));
  }

  /** By the digests of their keys. The caller may change the map. */
  public Map<String, Assignment> byKey() {
    Map<String, Assignment> all = new LinkedHashMap<>();
    assignments.forEach(each -> all.put(each.key().digest(), each));
    return all;
  }

  public Book with(Collection<Assignment> others) {
    return new Book(written, round, List.copyOf(others));
  }
}
