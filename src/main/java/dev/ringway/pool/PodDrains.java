package dev.ringway.pool;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Ties the drain of a discovered backend to the pod that it was meant for, so that it ends when
 * another pod takes that id. Guarded by its pool.
 */
final class PodDrains {
  /** The furthest that one replica's discovery, or its edits, are taken to lag behind another's. */
  private static final long LONGEST_LAG = 30_000;

  /**
   * What a drain was meant for.
   *
   * @param pod null if it is to last
   * @param at when it was asked for, in milliseconds since 1970
   */
  record Mark(@Nullable String pod, long at) {}

  private final Map<String, Mark> marks = new HashMap<>();

  /** When this replica first saw each backend's present pod. */
  private final Map<String, Long> seenSince = new HashMap<>();

  /** When it saw one pod follow another that it could not be told from. */
  private final Map<String, Long> replacedAt = new HashMap<>();

  private final Set<String> gone = new HashSet<>();

  void mark(String id, @Nullable String pod, long now) {
    Mark earlier = marks.get(id);
    marks.put(id, new Mark(pod, earlier == null ? now : Math.max(now, earlier.at() + 1)));
    replacedAt.remove(id);
  }

  /**
   * With {@code pods}, a backend that has gone is a pod that has. Other sources drop one that only
   * fails.
   */
  void notice(
      Map<String, Discovered> before, Map<String, Discovered> after, boolean pods, long now) {
    after.forEach(
        (id, found) -> {
          Discovered was = before.get(id);
          if (was == null || !was.incarnation().equals(found.incarnation())) {
            seenSince.put(id, now);
          }
          if (!found.isTerminating()
              && (gone.remove(id) || (pods && was != null && was.isTerminating()))) {
            replacedAt.put(id, now);
          }
        });
    before.forEach(
        (id, was) -> {
          if (pods
              && !after.containsKey(id)
              && marks.containsKey(id)
              && (was.uid() == null || was.isTerminating())) {
            gone.add(id);
          }
        });
    seenSince.keySet().retainAll(after.keySet());
    replacedAt.keySet().retainAll(after.keySet());
    gone.retainAll(marks.keySet());
  }

  /** The edits without the drains whose pods have been replaced. */
  Edits applyTo(Edits edits, Map<String, Discovered> found, long now) {
    Edits left = edits;
    for (Map.Entry<String, Mark> marked : marks.entrySet()) {
      String id = marked.getKey();
      Edit edit = edits.backends().get(id);
      Discovered present = found.get(id);
      if (edit != null
          && edit.drains()
          && present != null
          && isOutlived(id, marked.getValue(), present, now)
          // An edit that came after the present pod is meant for it, and its mark is on the way.
          && (edit.at() <= Math.max(marked.getValue().at(), seenSince.getOrDefault(id, 0L))
              || now - edit.at() > LONGEST_LAG)) {
        left = left.undrained(id);
      }
    }
    return left;
  }

  private boolean isOutlived(String id, Mark mark, Discovered present, long now) {
    if (mark.pod() == null) {
      return false;
    }
    return replacedAt.getOrDefault(id, Long.MIN_VALUE) >= mark.at()
        || (!mark.pod().equals(present.incarnation())
            && (seenSince.getOrDefault(id, now) >= mark.at() || now - mark.at() > LONGEST_LAG));
  }

  /** Takes in the stored marks, and returns them as they should be. */
  Map<String, Mark> reconcile(Map<String, Mark> stored, Edits edits, long now) {
    stored.forEach(
        (id, theirs) ->
            marks.merge(id, theirs, (ours, same) -> ours.at() > theirs.at() ? ours : theirs));
    marks
        .entrySet()
        .removeIf(
            marked -> {
              Edit edit = edits.backends().get(marked.getKey());
              return (edit == null || !edit.drains()) && now - marked.getValue().at() > LONGEST_LAG;
            });
    return Map.copyOf(marks);
  }

  boolean isEmpty() {
    return marks.isEmpty();
  }
}
