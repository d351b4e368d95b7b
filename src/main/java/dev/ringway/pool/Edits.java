package dev.ringway.pool;

import dev.ringway.config.Check;
import dev.ringway.placement.Slots;
import dev.ringway.text.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/**
 * The stored part of one pool, which is laid over what is configured and discovered.
 *
 * @param revision the number of admin changes so far
 * @param joined when each backend began its slow start, in milliseconds since 1970
 */
record Edits(long revision, Map<String, Edit> backends, Map<String, Long> joined) {
  static final Edits NONE = new Edits(0, Map.of(), Map.of());

  Edits {
    Check.that(backends != null && joined != null, "backends or joined", null, "an object");
    backends = sortedCopy("backends", backends);
    joined = sortedCopy("joined", joined);
  }

  /** JSON can put a null where the types allow none. */
  static <T> Map<String, T> sortedCopy(String field, Map<String, T> entries) {
    entries.forEach(
        (name, value) -> {
          if (value == null) {
            throw Check.refusal(Text.excerpt(name) + " in " + field, null, "a value");
          }
        });
    return Collections.unmodifiableMap(new TreeMap<>(entries));
  }

  Membership over(Membership base) {
    Map<String, BackendSpec> result = new TreeMap<>(base.asMap());
    backends.forEach((id, edit) -> result.compute(id, edit::applyTo));
    settleClaims(result);
    return new Membership(result);
  }

  /** Returns the next revision, which turns {@code base} from {@code before} into {@code after}. */
  Edits record(Membership base, Membership before, Membership after, long now) {
    Set<String> ids = new HashSet<>(before.asMap().keySet());
    ids.addAll(after.asMap().keySet());
    ids.removeIf(id -> Objects.equals(before.find(id), after.find(id)));
    if (ids.isEmpty()) {
      return this;
    }
    Map<String, Edit> next = new HashMap<>(backends);
    for (String id : ids) {
      BackendSpec wanted = after.find(id);
      Edit edit = Edit.between(base.find(id), wanted, now);
      next.compute(
          id,
          (key, earlier) -> edit == null || wanted == null ? edit : edit.keeping(earlier, wanted));
    }
    return new Edits(revision + 1, next, joined);
  }

  Edits cleared() {
    return backends.isEmpty() ? this : new Edits(revision + 1, Map.of(), joined);
  }

  Edits withJoined(Map<String, Long> times) {
    return new Edits(revision, backends, times);
  }

  /**
   * These edits with a drain of this backend, which are one revision after {@code since} if that is
   * new.
   */
  Edits drained(String id, long since, long now) {
    Edit edit =
        backends.getOrDefault(id, new Edit(Edit.Kind.OVERRIDE, null, null, null, null, now));
    if (edit.kind() != Edit.Kind.OVERRIDE || edit.drains()) {
      return this;
    }
    Map<String, Edit> next = new HashMap<>(backends);
    next.put(id, new Edit(edit.kind(), edit.url(), edit.weight(), "draining", edit.slots(), now));
    return new Edits(since + 1, next, joined);
  }

  /** Ends a drain that has outlived its pod. No admin asked for that, so the revision stays. */
  Edits undrained(String id) {
    Map<String, Edit> next = new HashMap<>(backends);
    next.computeIfPresent(id, (same, edit) -> edit.withoutState());
    return new Edits(revision, next, joined);
  }

  /** Drops edits that have no effect, so the revision stays. */
  Edits without(Set<String> ids) {
    Map<String, Edit> kept = new HashMap<>(backends);
    kept.keySet().removeAll(ids);
    return new Edits(revision, kept, joined);
  }

  /** The config may have come to claim a slot that an edit claims too. The edit wins. */
  private void settleClaims(Map<String, BackendSpec> specs) {
    List<BackendSpec> claimants = new ArrayList<>(specs.values());
    claimants.removeIf(spec -> spec.slots().isEmpty());
    claimants.sort(Comparator.comparingLong((BackendSpec spec) -> claimedAt(spec.id())).reversed());
    Slots taken = Slots.NONE;
    for (BackendSpec spec : claimants) {
      specs.put(spec.id(), spec.withSlots(spec.slots().minus(taken)));
      taken = taken.union(spec.slots());
    }
  }

  private long claimedAt(String id) {
    Edit edit = backends.get(id);
    return edit == null || edit.slots() == null ? Long.MIN_VALUE : edit.at();
  }
}
