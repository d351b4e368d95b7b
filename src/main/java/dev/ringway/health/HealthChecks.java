package dev.ringway.health;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.upstream.Upstream;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** The active checks of one pool. */
final class HealthChecks {
  private final Set<Health> beingChecked = ConcurrentHashMap.newKeySet();

  void checkAll(Upstream pool) {
    pool.router().view().snapshot().backends().forEach(backend -> check(pool, backend));
  }

  /** Checks those that have just joined, which get no traffic meanwhile. */
  CompletableFuture<Void> checkNewcomers(Upstream pool) {
    return CompletableFuture.allOf(
        pool.router().view().snapshot().backends().stream()
            .filter(backend -> backend.health().awaitsFirstCheck())
            .map(backend -> check(pool, backend))
            .toArray(CompletableFuture<?>[]::new));
  }

  private CompletableFuture<?> check(Upstream pool, Backend backend) {
    if (!beingChecked.add(backend.health())) {
      return CompletableFuture.completedFuture(true);
    }
    return ask(pool, backend)
        // The first has a second try, since a JVM that has just started may be the slow one.
        .thenCompose(
            outcome ->
                outcome != Probe.Outcome.PASSED && backend.health().awaitsFirstCheck()
                    ? ask(pool, backend)
                    : CompletableFuture.completedFuture(outcome))
        .thenAccept(
            outcome -> {
              // A reload may have turned checks off, and then nothing would undo a failed one.
              if (outcome != Probe.Outcome.NOT_SENT
                  && (backend.health().awaitsFirstCheck()
                      || pool.router().pool().settings().health().hasCheck())) {
                backend.health().checked(outcome == Probe.Outcome.PASSED);
              }
              beingChecked.remove(backend.health());
            });
  }

  private static CompletableFuture<Probe.Outcome> ask(Upstream pool, Backend backend) {
    return Probe.send(
        pool, backend.url(), true, pool.router().view().settings().health().timeout());
  }
}
