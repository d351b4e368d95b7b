package dev.ringway.upstream.dial;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

/** The addresses of backends' names, in the order in which to try them. Thread-safe. */
final class AddressCache {
  private static final int MAX_REMEMBERED = 4096;
  private static final Duration REMEMBERED_FOR = Duration.ofSeconds(30);

  // The JDK's resolver follows the system's rules but blocks, so each name in question has a
  // thread.
  private static final Executor RESOLVER =
      Executors.newCachedThreadPool(new DefaultThreadFactory("ringway-resolver", true));

  private final Map<String, CompletableFuture<List<InetAddress>>> lookups =
      new ConcurrentHashMap<>();
  private final Map<String, StandIn> standIns = new ConcurrentHashMap<>();

  private record StandIn(InetAddress address, long untilNanos) {}

  CompletableFuture<List<InetAddress>> of(String host) {
    CompletableFuture<List<InetAddress>> lookup =
        lookups.computeIfAbsent(
            host, name -> CompletableFuture.supplyAsync(() -> lookUp(name), RESOLVER));
    return lookup.whenComplete((addresses, failure) -> lookups.remove(host, lookup));
  }

  /** This address answered when an earlier one did not, so it goes first for a while. */
  void prefer(String host, InetAddress address) {
    if (standIns.size() >= MAX_REMEMBERED) {
      standIns.clear();
    }
    standIns.put(host, new StandIn(address, System.nanoTime() + REMEMBERED_FOR.toNanos()));
  }

  private List<InetAddress> lookUp(String host) {
    StandIn known = standIns.get(host);
    InetAddress preferred =
        known == null || System.nanoTime() - known.untilNanos() > 0 ? null : known.address();
    try {
      return Stream.of(InetAddress.getAllByName(host))
          .sorted(Comparator.comparing(address -> !address.equals(preferred)))
          .toList();
    } catch (UnknownHostException e) {
      throw new UncheckedIOException(e);
    }
  }
}
