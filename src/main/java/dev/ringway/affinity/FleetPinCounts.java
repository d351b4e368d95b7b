package dev.ringway.affinity;

import dev.ringway.affinity.DrainReport.Remainder;
import dev.ringway.routing.Affinity.Census;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Puts the shared pins and the replicas' reports together, so that no drain ends early. */
final class FleetPinCounts {
  private FleetPinCounts() {}

  /** What can be said without Redis. */
  static Census alone(DrainReport own) {
    return of(own, new RedisPins.Tally(Map.of(), List.of(), false));
  }

  /** Counts the pins. The sources overlap, so the greatest stands, and it is 0 only if all are. */
  static Census of(DrainReport own, RedisPins.Tally tally) {
    Map<String, Long> pins = new HashMap<>(tally.pins());
    boolean complete = tally.settled();
    for (Map.Entry<String, Remainder> entry : own.draining().entrySet()) {
      String id = entry.getKey();
      List<Remainder> others =
          tally.others().stream()
              .map(report -> report.draining().get(id))
              .filter(Objects::nonNull)
              .toList();
      complete &= others.size() == tally.others().size();
      List<Remainder> all = Stream.concat(Stream.of(entry.getValue()), others.stream()).toList();
      long reported = all.stream().mapToLong(Remainder::pins).max().orElse(0);
      long live =
          all.stream().anyMatch(Remainder::up) ? Math.max(pins.getOrDefault(id, 0L), reported) : 0;
      // Requests through other replicas hold the backend as a pin does, with a key or without.
      boolean busyElsewhere = others.stream().anyMatch(left -> left.inFlight() > 0);
      pins.put(id, Math.max(live, busyElsewhere ? 1 : 0));
    }
    return new Census(pins, complete);
  }
}
