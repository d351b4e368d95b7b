package dev.ringway.balancing;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.Book;
import java.util.List;
import java.util.Map;

/**
 * What one round does. Loads are by place, as multiples of their weighted shares.
 *
 * @param moved the part of the pool's load that changes its backend
 * @param detail what came of it, for the operator
 */
public record Plan(
    List<Move> moves,
    Map<String, Double> before,
    Map<String, Double> after,
    double moved,
    long requests,
    int replicas,
    String detail) {
  /**
   * One key's change of places.
   *
   * @param dropped whether {@code assignment} is one that ends, so that the placement decides again
   * @param share the key's part of the pool's load
   */
  public record Move(
      Assignment assignment, boolean dropped, List<String> from, List<String> to, double share) {}

  static Plan none(String why) {
    return new Plan(List.of(), Map.of(), Map.of(), 0, 0, 0, why);
  }

  Book applyTo(Book book) {
    Map<String, Assignment> all = book.byKey();
    moves.forEach(
        move ->
            all.compute(
                move.assignment().key().digest(),
                (digest, was) -> move.dropped() ? null : move.assignment()));
    return book.with(all.values());
  }
}
