package dev.ringway.assignments;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Finds a key's assignment, and the one that it had a short while ago. Immutable. */
public final class AssignmentTable {
  public static final AssignmentTable EMPTY = new AssignmentTable(Book.EMPTY, Map.of());

  /**
   * A key that is assigned, or just was.
   *
   * @param before what held until its last move, or null for the placement
   * @param movedUntil until when that move is remembered, in milliseconds since 1970
   */
  public record Entry(
      KeyName key, @Nullable Assignment now, @Nullable Assignment before, long movedUntil) {}

  @SuppressWarnings("ArrayRecordComponent") // Slots are never compared.
  private record Slot(Entry entry, byte @Nullable [] whole, @Nullable Slot next) {}

  private final Book book;
  private final Map<String, Entry> byDigest;
  private final Map<Integer, Slot> byHint;

  private AssignmentTable(Book book, Map<String, Entry> byDigest) {
    this.book = book;
    this.byDigest = byDigest;
    this.byHint = new HashMap<>();
    for (Entry entry : byDigest.values()) {
      byHint.compute(
          entry.key().hint(), (hint, others) -> new Slot(entry, entry.key().whole(), others));
    }
  }

  public Book book() {
    return book;
  }

  public @Nullable Entry find(byte[] key) {
    if (byHint.isEmpty()) {
      return null;
    }
    for (Slot slot = byHint.get(KeyName.hintOf(key)); slot != null; slot = slot.next) {
      if (slot.whole != null
          ? Arrays.equals(slot.whole, key)
          : KeyName.digestOf(key).equals(slot.entry.key().digest())) {
        return slot.entry;
      }
    }
    return null;
  }

  public @Nullable Assignment of(byte[] key) {
    Entry entry = find(key);
    return entry == null ? null : entry.now();
  }

  /** The table of another book. It remembers the moves between them for {@code windowMillis}. */
  public AssignmentTable next(Book later, long now, long windowMillis) {
    if (later.equals(book)
        && byDigest.values().stream()
            .allMatch(entry -> entry.now() != null || entry.movedUntil() > now)) {
      return this;
    }
    Map<String, Assignment> wanted = later.byKey();
    Map<String, Entry> entries = new HashMap<>(byDigest);
    wanted.forEach(
        (digest, assignment) ->
            entries.putIfAbsent(digest, new Entry(assignment.key(), null, null, 0)));
    entries.replaceAll(
        (digest, was) ->
            Objects.equals(was.now(), wanted.get(digest))
                ? was
                : new Entry(
                    was.key(),
                    wanted.get(digest),
                    was.now(),
                    movedAt(wanted.get(digest), now) + windowMillis));
    entries.values().removeIf(entry -> entry.now() == null && entry.movedUntil() <= now);
    return new AssignmentTable(later, entries);
  }

  /** A replica that has just started must not take old assignments for new. */
  private static long movedAt(@Nullable Assignment to, long now) {
    return to == null ? now : Math.min(now, to.at());
  }
}
