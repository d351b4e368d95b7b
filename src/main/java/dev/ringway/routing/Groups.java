package dev.ringway.routing;

import dev.ringway.assignments.Assignment;
import dev.ringway.assignments.AssignmentTable;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A group is the backends among which a key may go, by its assignment or its pool's subset. */
public final class Groups {
  private Groups() {}

  /** Down and held ones too. Empty if all that the assignment names have left or are draining. */
  static List<Backend> of(Router router, Snapshot snapshot, long hash, Assignment assignment) {
    // A reload may have forbidden spreading since.
    int most = router.view().settings().maySpread() ? Integer.MAX_VALUE : 1;
    if (assignment.places().isEmpty()) {
      return first(router, snapshot, hash, Math.min(most, assignment.spread()));
    }
    List<Backend> named = new ArrayList<>(assignment.places().size());
    for (String place : assignment.places()) {
      Backend seated = snapshot.at(place);
      if (seated != null && named.size() < most) {
        named.add(seated);
      }
    }
    return named;
  }

  static List<Backend> first(Router router, Snapshot snapshot, long hash, int count) {
    return snapshot.active().isEmpty()
        ? List.of()
        : new CandidateSearch(router, snapshot, hash, true, List.of()).first(count);
  }

  /** Where a key's requests would go under this assignment, or without one, if it has no pin. */
  public static List<Backend> homes(
      Router router, Snapshot snapshot, byte[] key, @Nullable Assignment assignment) {
    return new KeyPlace(router, snapshot, snapshot.placement().hash(key), assignment, null).homes();
  }

  /** The backend that served a key before its last move within the window, whatever moved it. */
  static @Nullable Backend previousOwner(
      Router router, Snapshot snapshot, byte[] key, AssignmentTable.@Nullable Entry entry) {
    if (entry == null || router.view().settings().previousOwnerWindow() == null) {
      return snapshot.previousOwner(key, router.clock());
    }
    Assignment now = entry.now();
    if (entry.movedUntil() > router.clock().millis()) {
      Affinity affinity = router.affinity();
      Affinity.Target pin = affinity == null ? null : affinity.peekHere(key);
      List<Backend> before =
          new KeyPlace(router, snapshot, snapshot.placement().hash(key), entry.before(), pin)
              .homes();
      List<Backend> present = homes(router, snapshot, key, now);
      if (!before.isEmpty() && !before.equals(present)) {
        return before.stream()
            .filter(backend -> !present.contains(backend))
            .findFirst()
            .orElse(before.get(0));
      }
    }
    boolean named = false;
    for (String place : now == null ? List.<String>of() : now.places()) {
      Backend then = snapshot.previousAt(place, router.clock());
      if (then != null) {
        return then;
      }
      named |= snapshot.at(place) != null;
    }
    return named ? null : snapshot.previousOwner(key, router.clock());
  }
}
