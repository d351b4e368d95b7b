package dev.ringway.upstream;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

/** The addresses of backends' names, in the order in which to try them. Thread-safe. */
final class Addresses {
  private static final int MAX_REMEMBERED = 4096;

  // The JDK's resolver follows the system's rules but blocks, so each name in question has a
  // thread.
  private static final Executor RESOLVER =
      Executors.newCachedThreadPool(new DefaultThreadFactory("ringway-resolver", true));

  private final Map<String, CompletableFuture<List<InetAddress>>> lookups =
      new ConcurrentHashMap<>();
  private final Map<String, InetAddress> standIns = new ConcurrentHashMap<>();

  CompletableFuture<List<InetAddress>> of(String host) {
    CompletableFuture<List<InetAddress>> lookup =
        lookups.computeIfAbsent(
            host, name -> CompletableFuture.supplyAsync(() -> lookUp(name), RESOLVER));
    return lookup.whenComplete((addresses, failure) -> lookups.remove(host, lookup));
  }

  /** This address answered when an earlier one did not, so it goes first from now on. */
  void prefer(String host, InetAddress address) {
    if (standIns.size() >= MAX_REMEMBERED) {
      standIns.clear();
    }
    standIns.put(host, address);
  }

  private List<InetAddress> lookUp(String host) {
    InetAddress preferred = standIns.get(host);
    try {
      return Stream.of(InetAddress.getAllByName(host))
          .sorted(Comparator.comparing(address -> !address.equals(preferred)))
          .toList();
    } catch (UnknownHostException e) {
      throw new UncheckedIOException(e);
    }
  }
}
