package dev.ringway.crossing;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.summingLong;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.ringway.testing.Gateway;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;
import org.slf4j.LoggerFactory;

/**
 * Holds the access lines of a gateway in this JVM against its counters and the clients' receipts.
 */
final class Audit extends AppenderBase<ILoggingEvent> implements AutoCloseable {
  static final String[] SETTINGS = {
    "ringway.access-log.enabled=true", "ringway.access-log.keys=true"
  };

  private static final Pattern SERIES =
      Pattern.compile(
          "(?m)^ringway_responses_total\\{route=\"(.*)\",source=\"\\w+\",status=\"(\\d+)\"} (.+)$");

  private record Line(String route, String target, int status) {}

  private final Logger accessLog = (Logger) LoggerFactory.getLogger("ringway.access");
  private final Queue<Line> lines = new ConcurrentLinkedQueue<>();
  private Map<String, Long> counters = Map.of();

  /** Comes after the gateway's start, which resets the logging system. */
  void listen() {
    start();
    accessLog.addAppender(this);
    accessLog.setAdditive(false);
  }

  @Override
  protected void append(ILoggingEvent event) {
    // The warning of dropped lines has no fields, and those lines will be missed.
    if (event.getKeyValuePairs() == null) {
      return;
    }
    Map<String, Object> fields = new HashMap<>();
    event.getKeyValuePairs().forEach(pair -> fields.put(pair.key, pair.value));
    lines.add(
        new Line(
            (String) fields.get("route"),
            (String) fields.get("target"),
            (int) fields.get("status")));
  }

  void readCounters(Gateway gateway) {
    counters =
        SERIES
            .matcher(gateway.admin("GET", "/actuator/prometheus").text())
            .results()
            .collect(
                groupingBy(
                    series -> seriesOf(series.group(1), Integer.parseInt(series.group(2))),
                    summingLong(series -> (long) Double.parseDouble(series.group(3)))));
  }

  /** Comes after the gateway's end, by which every line has been written. */
  void check(Journal journal) {
    Receipts receipts = journal.receipts();
    List<Line> answered = lines.stream().filter(line -> line.status() != 0).toList();
    Map<Integer, Long> certain =
        answered.stream()
            .filter(line -> !receipts.isInDoubt(line.target()))
            .collect(groupingBy(Line::status, TreeMap::new, counting()));
    if (!certain.equals(receipts.byStatus())) {
      journal.fault("Clients got " + receipts.byStatus() + ", but the access log has " + certain);
    }
    Map<String, Long> surplus = new TreeMap<>(counters);
    answered.forEach(line -> surplus.merge(seriesOf(line.route(), line.status()), -1L, Long::sum));
    surplus.values().removeIf(difference -> difference == 0);
    if (!surplus.isEmpty()) {
      journal.fault("ringway_responses_total differs from the access log by " + surplus);
    }
  }

  private static String seriesOf(String route, int status) {
    return status + " on \"" + route + "\"";
  }

  @Override
  public void close() {
    accessLog.detachAppender(this);
    accessLog.setAdditive(true);
  }
}
