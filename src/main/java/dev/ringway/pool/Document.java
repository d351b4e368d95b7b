package dev.ringway.pool;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.text.Text;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.cfg.EnumFeature;
import tools.jackson.databind.json.JsonMapper;

/**
 * The one versioned document that a store holds. Times are milliseconds since 1970.
 *
 * <p>A store that loses writes may be written to again before they are put back, so a count cannot
 * tell whether one version descends from another. Each therefore lists its latest writes, and an
 * edit carries the time of the write that made it. An edit that only one of two versions has was
 * undone if the other has seen that write, and lost if it has not.
 *
 * @param created when its first version was written
 * @param sequence the number of writes so far
 * @param written when the last of them was; later with every write, whatever the clocks say
 * @param history the latest writes, oldest first. Earlier ones, back to created, count as seen
 */
record Document(
    int format,
    long created,
    long sequence,
    long written,
    List<Write> history,
    Map<String, Edits> pools) {
  static final int FORMAT = 1;
  static final int HISTORY_LENGTH = 64;
  static final Document EMPTY = new Document(FORMAT, Long.MAX_VALUE, 0, 0, List.of(), Map.of());

  private static final int MAX_REASON_LENGTH = 1000;
  private static final BackendSpec ANY_BACKEND =
      BackendSpec.of(
          new PoolSettings.Entry(null, "localhost", null, null, null), BackendSpec.Source.CONFIG);
  private static final JsonMapper JSON =
      JsonMapper.builder()
          .enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .enable(MapperFeature.ACCEPT_CASE_INSENSITIVE_ENUMS)
          .enable(EnumFeature.WRITE_ENUMS_TO_LOWERCASE)
          .changeDefaultPropertyInclusion(
              all -> all.withValueInclusion(JsonInclude.Include.NON_NULL))
          .build();

  /** The id is random, and tells apart two writes that were given one time. */
  record Write(long at, int id) {}

  Document {
    Check.that(pools != null, "pools", null, "an object");
    pools = Collections.unmodifiableMap(byName(Edits.sortedCopy("pools", pools)));
    Check.that(
        history == null || history.stream().allMatch(Objects::nonNull),
        "an entry of history",
        null,
        "an object");
    history =
        history == null || history.isEmpty()
            ? List.of(new Write(written, 0))
            : List.copyOf(history);
  }

  /** Reads a document, or throws an IllegalArgumentException that says why it cannot be used. */
  static Document parse(String text) {
    try {
      JsonNode tree = JSON.readTree(Text.clean(text));
      JsonNode format = tree.path("format");
      if (format.isInt() && format.intValue() > FORMAT) {
        throw new IllegalArgumentException(
            "it has format " + format + ", from a newer Ringway; this one reads format " + FORMAT);
      }
      if (!format.isInt() || format.intValue() != FORMAT) {
        throw new IllegalArgumentException("it is corrupt: it has no valid format field");
      }
      Document document = JSON.treeToValue(tree, Document.class);
      document.checkCanAdvance();
      document.pools.values().forEach(edits -> edits.backends().forEach(Document::checkEdit));
      return document;
    } catch (JacksonException e) {
      String reason =
          e.getCause() instanceof IllegalArgumentException own
              ? own.getMessage()
              : e.getOriginalMessage();
      throw corrupt(": " + reason, e);
    }
  }

  /** The reason may quote any of the document, and goes to the log as one line. */
  private static IllegalArgumentException corrupt(String reason, Exception cause) {
    StringBuilder message = new StringBuilder("it is corrupt");
    reason
        .codePoints()
        .limit(MAX_REASON_LENGTH)
        .forEach(c -> message.appendCodePoint(Text.isInvisible(c) ? '?' : c));
    return new IllegalArgumentException(message.toString(), cause);
  }

  /** Replicas would undo the next write unless it counted as the newest. */
  private void checkCanAdvance() {
    try {
      String count = "a whole number from 0 to 2^63 - 2";
      Check.that(sequence >= 0 && sequence < Long.MAX_VALUE, "sequence", sequence, count);
      Check.that(written >= 0 && written < Long.MAX_VALUE, "written", written, count);
      for (Write write : history) {
        Check.that(write.at() <= written, "a time in history", write.at(), "none after written");
      }
    } catch (IllegalArgumentException e) {
      throw corrupt(": " + e.getMessage(), e);
    }
  }

  private static void checkEdit(String id, Edit edit) {
    try {
      edit.check(id, ANY_BACKEND);
    } catch (IllegalArgumentException e) {
      throw corrupt(" at backend " + Text.excerpt(id) + ": " + e.getMessage(), e);
    }
  }

  String toJson() {
    return JSON.writeValueAsString(this);
  }

  Edits editsOf(String pool) {
    return pools.getOrDefault(pool, Edits.NONE);
  }

  /** The next version. {@code now} must be after {@link #written}. */
  Document with(String pool, Edits edits, long now) {
    Map<String, Edits> next = byName(pools);
    next.put(pool, edits);
    Stream<Write> earlier = sequence == 0 ? Stream.empty() : history.stream();
    return new Document(
        FORMAT, Math.min(created, now), sequence + 1, now, historyUpTo(now, earlier), next);
  }

  /** Whether {@code other} has a write that this has not seen. */
  boolean isBehind(Document other) {
    return other.sequence > 0 && !hasSeen(other.history.get(other.history.size() - 1));
  }

  /** This document, with whatever was written to {@code behind} since the store lost it. */
  Document restoredOver(Document behind) {
    if (!isBehind(behind)) {
      return this;
    }
    Map<String, Edits> merged = byName(pools);
    behind.pools.forEach(
        (pool, theirs) -> merged.merge(pool, theirs, (ours, same) -> merge(ours, behind, theirs)));
    long now = Math.max(written, behind.written) + 1;
    return new Document(
        FORMAT,
        Math.min(created, behind.created),
        Math.max(sequence, behind.sequence) + 1,
        now,
        historyUpTo(now, Stream.concat(history.stream(), behind.history.stream())),
        merged);
  }

  private Edits merge(Edits ours, Document other, Edits theirs) {
    if (ours.equals(theirs)) {
      return ours;
    }
    Set<String> ids = new HashSet<>(ours.backends().keySet());
    ids.addAll(theirs.backends().keySet());
    Map<String, Edit> backends = new HashMap<>();
    for (String id : ids) {
      Edit kept = survivor(ours.backends().get(id), other, theirs.backends().get(id));
      if (kept != null) {
        backends.put(id, kept);
      }
    }
    Map<String, Long> joined = new HashMap<>(ours.joined());
    theirs.joined().forEach((id, time) -> joined.merge(id, time, Math::max));
    return new Edits(Math.max(ours.revision(), theirs.revision()) + 1, backends, joined);
  }

  private @Nullable Edit survivor(@Nullable Edit ours, Document other, @Nullable Edit theirs) {
    if (ours == null) {
      return theirs != null && hasMissed(other, theirs) ? theirs : null;
    }
    if (theirs == null) {
      return other.hasMissed(this, ours) ? ours : null;
    }
    return theirs.at() > ours.at() ? theirs : ours;
  }

  private boolean hasMissed(Document source, Edit edit) {
    List<Write> candidates =
        source.history.stream().filter(write -> write.at() == edit.at()).toList();
    return candidates.isEmpty()
        ? !precedesHistory(edit.at()) && history.stream().noneMatch(w -> w.at() == edit.at())
        : !candidates.stream().allMatch(this::hasSeen);
  }

  private boolean hasSeen(Write write) {
    return history.contains(write) || precedesHistory(write.at());
  }

  private boolean precedesHistory(long time) {
    return time >= created && time < history.get(0).at();
  }

  private static List<Write> historyUpTo(long now, Stream<Write> earlier) {
    Write latest = new Write(now, ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE));
    List<Write> all =
        Stream.concat(earlier, Stream.of(latest))
            .distinct()
            .sorted(Comparator.comparingLong(Write::at))
            .toList();
    return all.subList(Math.max(0, all.size() - HISTORY_LENGTH), all.size());
  }

  /** A pool's name has no case: the environment, for one, can only give it in lower case. */
  private static Map<String, Edits> byName(Map<String, Edits> pools) {
    Map<String, Edits> copy = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    pools.forEach(
        (name, edits) ->
            Check.that(
                copy.put(name, edits) == null, "a pool", name, "each name once, in any case"));
    return copy;
  }
}
