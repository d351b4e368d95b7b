package dev.ringway.pool;

import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * When backends began their slow start. The stored time wins, so that replicas ramp together; a
 * replica's own sighting of a discovered or newly configured backend stands in until it is stored.
 */
final class SlowStartTimes {
  private long window;
  private final Set<String> seenReady = new HashSet<>();
  private final Map<String, Long> sighted = new HashMap<>();

  SlowStartTimes(@Nullable Duration slowStart) {
    this.window = slowStart == null ? 0 : slowStart.toMillis();
  }

  /** Takes a reload's setting, and the backends that it adds. */
  void adopt(
      @Nullable Duration slowStart,
      List<String> newcomers,
      Map<String, Discovered> found,
      long now) {
    window = slowStart == null ? 0 : slowStart.toMillis();
    found.values().stream()
        .filter(Discovered::ready)
        .forEach(backend -> seenReady.add(backend.spec().id()));
    if (window == 0) {
      sighted.clear();
    } else {
      newcomers.forEach(id -> sighted.put(id, now));
    }
  }

  /** Notes the backends that are ready for the first time, and returns whether there are any. */
  boolean notice(
      Map<String, Discovered> found, Membership configured, boolean firstDiscovery, long now) {
    seenReady.retainAll(found.keySet());
    sighted.keySet().removeIf(id -> !found.containsKey(id) && configured.find(id) == null);
    // With nobody to take keys from, there is nothing to ramp.
    boolean ramps = window > 0 && !firstDiscovery && !seenReady.isEmpty();
    boolean any = false;
    for (Discovered backend : found.values()) {
      if (backend.ready() && seenReady.add(backend.spec().id()) && ramps) {
        sighted.put(backend.spec().id(), now);
        any = true;
      }
    }
    return any;
  }

  /** Adds a start time for each backend that an admin's change made active. */
  Edits stamp(Edits edits, Membership before, Membership after, long now) {
    if (window == 0 || before.asMap().equals(after.asMap())) {
      return edits;
    }
    Map<String, Long> times = times(edits, now);
    times.keySet().retainAll(after.asMap().keySet());
    if (!before.activeMembers().isEmpty()) {
      for (BackendSpec spec : after.all()) {
        BackendSpec earlier = before.find(spec.id());
        if (spec.isActive() && (earlier == null || !earlier.isActive())) {
          times.put(spec.id(), now);
        }
      }
    }
    return edits.withJoined(times);
  }

  /** Returns the edits with this replica's sightings in them. */
  Edits share(Edits edits, long now) {
    Map<String, Long> times = times(edits, now);
    return edits.joined().entrySet().containsAll(times.entrySet())
        ? edits
        : edits.withJoined(times);
  }

  /** The start times that still matter. */
  Map<String, Long> times(Edits edits, long now) {
    Map<String, Long> times = new HashMap<>(window == 0 ? Map.of() : edits.joined());
    sighted.forEach(
        (id, time) -> times.merge(id, time, (stored, own) -> stored > own - window ? stored : own));
    long oldest = oldestThatMatters(times.values(), now);
    sighted.values().removeIf(time -> time < oldest);
    times.values().removeIf(time -> time < oldest);
    return times;
  }

  /** Those of these start times that still matter. */
  Map<String, Long> among(Map<String, Long> all, long now) {
    Map<String, Long> times = new HashMap<>(window == 0 ? Map.of() : all);
    long oldest = oldestThatMatters(times.values(), now);
    times.values().removeIf(time -> time < oldest);
    return times;
  }

  /**
   * A finished ramp matters while a chain of overlaps links it to a running one, for keys may still
   * pass over its backend. One more window lets a replica that is late find the stored time.
   */
  private long oldestThatMatters(Collection<Long> times, long now) {
    long oldest = now - window;
    for (long time : times.stream().sorted(Comparator.reverseOrder()).toList()) {
      if (time > oldest - window) {
        oldest = Math.min(oldest, time);
      }
    }
    return oldest;
  }
}
