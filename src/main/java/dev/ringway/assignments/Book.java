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
 * @param begun when it was first written, which tells it from one that was begun on an emptied
 *     store
 * @param written grows with each write, so that a replica can put back what a store has lost
 * @param round when some replica last began to rebalance at the interval
 */
public record Book(long begun, long written, long round, List<Assignment> assignments) {
  public static final Book EMPTY = new Book(0, 0, 0, List.of());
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
    return new Book(begun, written, round, List.copyOf(others));
  }

  public Book withRound(long at) {
    return new Book(begun, written, at, assignments);
  }

  public Book writtenAt(long now) {
    return new Book(begun == 0 ? now : begun, Math.max(now, written + 1), round, assignments);
  }

  /**
   * What the store should hold, given that it holds {@code stored}. Two books that were begun apart
   * are joined.
   */
  public Book reconciledWith(Book stored) {
    if (begun == stored.begun || equals(EMPTY) || stored.equals(EMPTY)) {
      return stored.written >= written ? stored : this;
    }
    Map<String, Assignment> both = stored.byKey();
    byKey()
        .forEach(
            (digest, known) ->
                both.merge(
                    digest, known, (theirs, ours) -> ours.at() > theirs.at() ? ours : theirs));
    Book joined =
        new Book(
            Math.min(begun, stored.begun),
            stored.written,
            stored.round,
            List.copyOf(both.values()));
    return joined.equals(stored) ? stored : joined.writtenAt(written + 1);
  }
}
