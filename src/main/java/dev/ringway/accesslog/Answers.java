package dev.ringway.accesslog;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** Counts the answers that clients got, by route, status and who gave them. Thread-safe. */
public final class Answers {
  /** For a request that no route took. */
  public static final String NO_ROUTE = "";

  /** One series. */
  public record Count(String route, int status, boolean fromBackend, long answers) {}

  /**
   * A backend's statuses are kept as they are, and Ringway's own below zero. One series is there
   * from the start.
   */
  private volatile Map<String, Map<Integer, LongAdder>> byRoute =
      Map.of(NO_ROUTE, new ConcurrentHashMap<>(Map.of(-404, new LongAdder())));

  /**
   * Only these routes have series, so that neither a client nor a row of reloads can multiply them.
   */
  public synchronized void keepOnly(Collection<String> routes) {
    Map<String, Map<Integer, LongAdder>> next = new HashMap<>();
    Stream.concat(Stream.of(NO_ROUTE), routes.stream())
        .forEach(route -> next.put(route, byRoute.getOrDefault(route, new ConcurrentHashMap<>())));
    byRoute = next;
  }

  void count(String route, int status, boolean fromBackend) {
    Map<String, Map<Integer, LongAdder>> known = byRoute;
    Map<Integer, LongAdder> own = known.get(route);
    Map<Integer, LongAdder> counts = own != null ? own : requireNonNull(known.get(NO_ROUTE));
    counts.computeIfAbsent(fromBackend ? status : -status, absent -> new LongAdder()).increment();
  }

  public List<Count> all() {
    List<Count> all = new ArrayList<>();
    byRoute.forEach(
        (route, counts) ->
            counts.forEach(
                (status, count) ->
                    all.add(new Count(route, Math.abs(status), status > 0, count.sum()))));
    return all;
  }
}
