package dev.ringway.affinity;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Snapshot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * What one replica still has on each backend that it knows to be draining. A backend that is not
 * listed may get new keys from that replica at any moment.
 */
record DrainReport(Map<String, Remainder> draining) {
  record Remainder(long pins, long inFlight, boolean up) {}

  static DrainReport of(Snapshot snapshot, PinTable table) {
    List<Backend> backends =
        snapshot.backends().stream().filter(backend -> !backend.spec().isActive()).toList();
    Map<String, Long> pins = backends.isEmpty() ? Map.of() : table.count(snapshot);
    Map<String, Remainder> draining = new HashMap<>();
    for (Backend backend : backends) {
      draining.put(
          backend.id(),
          new Remainder(
              pins.getOrDefault(backend.id(), 0L),
              backend.traffic().inFlight(),
              backend.keepsPins() || pins.containsKey(backend.id())));
    }
    return new DrainReport(draining);
  }

  static DrainReport parse(String text) {
    return new DrainReport(
        text.lines()
            .map(line -> line.split(" ", 4))
            .collect(
                Collectors.toMap(
                    fields -> fields[3],
                    fields ->
                        new Remainder(
                            Long.parseLong(fields[0]),
                            Long.parseLong(fields[1]),
                            Boolean.parseBoolean(fields[2])))));
  }

  String text() {
    StringBuilder text = new StringBuilder();
    draining.forEach(
        (id, left) ->
            text.append(left.pins() + " " + left.inFlight() + " " + left.up() + " " + id + "\n"));
    return text.toString();
  }
}
