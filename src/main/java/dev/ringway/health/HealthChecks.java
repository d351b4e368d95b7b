package dev.ringway.health;

import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.pool.Pool;
import dev.ringway.upstream.Upstreams;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** The active checks of one pool. */
final class HealthChecks {
  private final Pool pool;
  private final Upstreams upstreams;
  private final Set<Health> beingChecked = ConcurrentHashMap.newKeySet();

  HealthChecks(Pool pool, Upstreams upstreams) {
    this.pool = pool;
    this.upstreams = upstreams;
  }

  void checkAll() {
    pool.snapshot().backends().forEach(this::check);
  }

  /** Checks those that have just joined, which get no traffic meanwhile. */
  void checkNewcomers() {
    pool.snapshot().backends().stream()
        .filter(backend -> backend.health().awaitsFirstCheck())
        .forEach(this::check);
  }

  private void check(Backend backend) {
    if (beingChecked.add(backend.health())) {
      ask(backend)
          // The first has a second try, since a JVM that has just started may be the slow one.
          .thenCompose(
              outcome ->
                  outcome != Probe.Outcome.PASSED && backend.health().awaitsFirstCheck()
                      ? ask(backend)
                      : CompletableFuture.completedFuture(outcome))
          .thenAccept(
              outcome -> {
                if (outcome != Probe.Outcome.NOT_SENT) {
                  backend.health().checked(outcome == Probe.Outcome.PASSED);
                }
                beingChecked.remove(backend.health());
              });
    }
  }

  private CompletableFuture<Probe.Outcome> ask(Backend backend) {
    return Probe.send(upstreams, pool, backend.url(), true, pool.settings().health().timeout());
  }
}
