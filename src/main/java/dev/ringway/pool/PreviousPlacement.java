package dev.ringway.pool;

import dev.ringway.placement.Placement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A placement that was replaced, kept to tell who owned a key before.
 *
 * @param owners the backends, in the placement's order
 * @param until when it stops mattering, in milliseconds since 1970
 */
record PreviousPlacement(Placement placement, List<Backend> owners, long until) {
  private static final int MAX_PLACEMENTS = 64;
  private static final int MAX_MEMBERS_IN_ALL = 2 * Membership.MAX_BACKENDS;

  /**
   * The history that follows {@code last}, newest first. Given a window, {@code last} enters it.
   */
  static List<PreviousPlacement> next(Snapshot last, @Nullable Duration window, long now) {
    List<PreviousPlacement> history = new ArrayList<>(last.history());
    history.removeIf(previous -> previous.until <= now);
    if (window != null && !last.active().isEmpty()) {
      history.add(
          0, new PreviousPlacement(last.placement(), last.active(), now + window.toMillis()));
    }
    // The oldest stays: it is the one under which the caches were filled.
    while (history.size() > MAX_PLACEMENTS
        || history.stream().mapToInt(previous -> previous.owners.size()).sum()
            > MAX_MEMBERS_IN_ALL) {
      history.remove(history.size() - 2);
    }
    return List.copyOf(history);
  }

  /** By its own hash, since a reload may have changed the algorithm. */
  Backend ownerOf(byte[] key) {
    return owners.get(placement.owner(placement.hash(key)));
  }

  @Nullable Backend at(String place) {
    for (int i = 0; i < owners.size(); i++) {
      if (placement.members().get(i).id().equals(place)) {
        return owners.get(i);
      }
    }
    return null;
  }
}
