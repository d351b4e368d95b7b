package dev.ringway.crossing;

import dev.ringway.testing.Message;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;

/** What has happened under one variant: its exchanges, its counts and its faults. */
final class Journal {
  private static final int MOST_HANGS = 8;

  private final long seed;
  private final Variant variant;
  private final Map<String, Exchange> exchanges = new ConcurrentHashMap<>();
  private final Map<String, Long> counts = new ConcurrentHashMap<>();
  private final Queue<String> faults = new ConcurrentLinkedQueue<>();
  private final Receipts receipts = new Receipts();

  Journal(long seed, Variant variant) {
    this.seed = seed;
    this.variant = variant;
  }

  /** The exchange is kept to the end, as an aborted request may reach its backend at any time. */
  Exchange begin(Scenario scenario) {
    Exchange exchange = new Exchange(scenario);
    exchanges.put(Integer.toString(scenario.number()), exchange);
    return exchange;
  }

  Exchange exchangeOf(Message request) {
    Exchange exchange = exchanges.get(String.valueOf(request.header(Heads.NUMBER)));
    if (exchange == null) {
      throw new Fault("got a request that nobody sent: " + request.headers());
    }
    return exchange;
  }

  Receipts receipts() {
    return receipts;
  }

  void count(String what) {
    counts.merge(what, 1L, Long::sum);
  }

  long countOf(String what) {
    return counts.getOrDefault(what, 0L);
  }

  void fault(String witness, Exception cause, Object subject) {
    String what = cause instanceof Fault ? cause.getMessage() : "met " + cause;
    fault(witness + " " + what + " | " + subject);
  }

  void fault(String what) {
    faults.add("seed " + seed + ", " + variant + ": " + what);
  }

  List<String> faults() {
    return List.copyOf(faults);
  }

  /** Each hang takes long, so after a few the rest of the traffic is left out. */
  boolean hasHungTooOften() {
    return faults.stream().filter(fault -> fault.contains(Waiting.HUNG)).count() >= MOST_HANGS;
  }
}
