package dev.ringway.routing;

import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;

/** What is counted of a pool's requests. It outlives the pool's settings. Thread-safe. */
final class Tallies {
  final AtomicInteger boundedInFlight = new AtomicInteger();
  final AtomicInteger broadcastsInFlight = new AtomicInteger();
  final AtomicInteger awaitingBackend = new AtomicInteger();
  final AtomicBoolean secretOnSomeRoute = new AtomicBoolean();
  final LongAdder requests = new LongAdder();
  final LongAdder unrouted = new LongAdder();
  final LongAdder missingKeys = new LongAdder();
  final LongAdder movedStreams = new LongAdder();
  final Map<Reroute, LongAdder> reroutes = new EnumMap<>(Reroute.class);

  Tallies() {
    for (Reroute reason : Reroute.values()) {
      reroutes.put(reason, new LongAdder());
    }
  }
}
