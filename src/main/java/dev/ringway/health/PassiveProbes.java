package dev.ringway.health;

import dev.ringway.config.HealthSettings;
import dev.ringway.pool.Backend;
import dev.ringway.pool.DownCause;
import dev.ringway.pool.Health;
import dev.ringway.pool.Traffic;
import dev.ringway.upstream.Upstream;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Probes the backends of one pool whose requests go unanswered, since a request may fail or take
 * long for reasons of its own. A backend has one probe at a time, and a cooldown after each. Runs
 * on one thread.
 */
final class PassiveProbes {
  private final HealthSettings.Passive settings;
  private final Executor thread;
  private final Map<Health, Watch> watches = new WeakHashMap<>();

  private static final class Watch {
    private long answers;
    private long attempts;
    private boolean owesAnswer;
    private long owesSince;
    private long nextProbe = System.nanoTime();
    private boolean probing;

    Watch(Traffic traffic) {
      this.answers = traffic.answers();
      this.attempts = traffic.hits();
    }
  }

  PassiveProbes(HealthSettings.Passive settings, Executor thread) {
    this.settings = settings;
    this.thread = thread;
  }

  void review(Upstream pool) {
    long now = System.nanoTime();
    for (Backend backend : pool.router().view().snapshot().backends()) {
      Health health = backend.health();
      Watch watch = watches.computeIfAbsent(health, absent -> new Watch(backend.traffic()));
      boolean silent = isSilent(backend.traffic(), watch, now);
      if (!watch.probing
          && now - watch.nextProbe >= 0
          && (silent
              || getsNoTrial(pool, backend)
              || health.has(DownCause.SILENT)
              || health.isSuspected())
          && !health.has(DownCause.NOT_READY)
          && !health.has(DownCause.CHECK_FAILED)) {
        probe(pool, backend, watch);
      }
    }
  }

  /** One that has lost its place gets no request that could show it to be back. */
  private static boolean getsNoTrial(Upstream pool, Backend backend) {
    return (backend.health().has(DownCause.CONNECT_FAILED)
            || backend.health().has(DownCause.DROPS_REQUESTS))
        && backend.spec().isActive()
        && !pool.router().view().snapshot().ownsKeys(backend.id());
  }

  /** Whether it has answered nothing for a while, though it was asked. The client may have left. */
  private boolean isSilent(Traffic traffic, Watch watch, long now) {
    long answers = traffic.answers();
    long attempts = traffic.hits() + traffic.awaitingHeaders();
    if (answers != watch.answers) {
      watch.owesAnswer = traffic.awaitingHeaders() > 0;
      watch.owesSince = now;
    } else if (attempts != watch.attempts && !watch.owesAnswer) {
      watch.owesAnswer = true;
      watch.owesSince = now;
    }
    watch.answers = answers;
    watch.attempts = attempts;
    return watch.owesAnswer && now - watch.owesSince >= settings.silence().toNanos();
  }

  private void probe(Upstream pool, Backend backend, Watch watch) {
    long answersBefore = backend.traffic().answers();
    boolean requestsFailed = backend.health().isSuspected();
    boolean inPlaceOfATrial = getsNoTrial(pool, backend);
    watch.probing = true;
    watch.owesAnswer = false;
    Probe.send(
            pool,
            backend.url(),
            pool.router().view().settings().health().checksWhatServes(),
            settings.timeout())
        .thenAcceptAsync(
            outcome -> {
              watch.probing = false;
              watch.nextProbe = System.nanoTime() + settings.cooldown().toNanos();
              if (outcome != Probe.Outcome.NOT_SENT
                  && pool.router().pool().settings().health().passive().enabled()) {
                // One that serves others meanwhile lives, whatever it makes of a probe.
                boolean served = backend.traffic().answers() != answersBefore;
                settle(backend.health(), served ? null : verdict(outcome, requestsFailed));
                if (inPlaceOfATrial
                    && (outcome == Probe.Outcome.PASSED || outcome == Probe.Outcome.FAILED)) {
                  backend.health().clearTrouble();
                }
              }
            },
            thread);
  }

  private static void settle(Health health, @Nullable DownCause verdict) {
    if (verdict == null) {
      health.acquit();
    } else {
      health.convict(verdict);
    }
  }

  private static @Nullable DownCause verdict(Probe.Outcome outcome, boolean requestsFailed) {
    return switch (outcome) {
      case PASSED, NOT_SENT -> null;
      case UNREACHABLE -> DownCause.CONNECT_FAILED;
      case SILENT -> DownCause.SILENT;
      // To fail a probe or hang up on it is at least not to be silent.
      case FAILED, DROPPED -> requestsFailed ? DownCause.DROPS_REQUESTS : null;
    };
  }
}
