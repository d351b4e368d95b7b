package dev.ringway.admin;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.edition.Editions;
import dev.ringway.pool.Backend;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Snapshot;
import dev.ringway.routing.Router;
import dev.ringway.text.Text;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.http.HttpStatus;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.node.ObjectNode;

/** The call that waits until a backend is safe to stop. It holds no thread meanwhile. */
final class DrainWaits {
  private static final Duration POLL = Duration.ofMillis(200);
  private static final Duration LONGEST_WAIT = Duration.ofHours(24);

  /**
   * How long other replicas get to object: more than a poll of the store, unless the caller is in a
   * hurry.
   */
  private static final long USUAL_PATIENCE_MILLIS = 2500;

  private static final long LEAST_PATIENCE_MILLIS = 400;

  private final Pools pools;
  private final Editions editions;
  private final DrainInquiries inquiries;

  DrainWaits(Pools pools, Editions editions, DrainInquiries inquiries) {
    this.pools = pools;
    this.editions = editions;
    this.inquiries = inquiries;
  }

  Mono<Reply> await(AdminCall call) {
    Pool pool = pools.get(call.pool());
    Duration timeout = timeout(call.parameter("timeout", "30s"));
    long deadline = System.nanoTime() + timeout.toNanos();
    Duration patience =
        Duration.ofMillis(
            Math.max(
                LEAST_PATIENCE_MILLIS, Math.min(USUAL_PATIENCE_MILLIS, timeout.toMillis() / 3)));
    return Mono.fromCallable(
            () -> drainedOrNull(pool, call.id(), System.nanoTime() - deadline >= 0, patience))
        .repeatWhenEmpty(polls -> polls.delayElements(POLL, Schedulers.boundedElastic()));
  }

  /** Whether a discovered backend asks about itself, as far as its address shows. */
  boolean isAskedByItsBackend(AdminCall call) {
    Router router = editions.current().routerOf(call.pool());
    Backend backend =
        router == null ? null : BackendViews.memberOrRemoved(router.pool(), call.id());
    return backend != null
        && backend.spec().source() == BackendSpec.Source.DISCOVERY
        && call.isFrom(backend.url().host());
  }

  private @Nullable Reply drainedOrNull(Pool pool, String id, boolean timeIsUp, Duration patience) {
    Snapshot snapshot = pool.snapshot();
    Backend backend = BackendViews.memberOrRemoved(pool, id);
    boolean discovered = backend != null && backend.spec().source() == BackendSpec.Source.DISCOVERY;
    // A hook may outrun discovery, and some sources drop a backend that terminates.
    if (!discovered) {
      snapshot.membership().get(id);
    }
    boolean active = snapshot.find(id) != null && requireNonNull(backend).spec().isActive();
    if (active && (!discovered || timeIsUp)) {
      throw new Problem(
          HttpStatus.CONFLICT,
          "Backend "
              + Text.quote(id)
              + " is active; first PATCH it with {\"state\": \"draining\"}");
    }
    if (active) {
      return null;
    }
    ObjectNode json =
        BackendViews.describeLeaving(
            pool, snapshot, requireNonNull(backend), editions.routerOf(pool).census());
    if (inquiries.isUnopposed(pool, id, patience) && json.get("drained").asBoolean()) {
      return Reply.ok(json).at(snapshot);
    }
    if (timeIsUp) {
      throw new Problem(
          HttpStatus.GATEWAY_TIMEOUT,
          "Backend "
              + Text.quote(id)
              + " is not drained yet: "
              + (json.get("pins").asLong() + json.get("inFlight").asLong() == 0
                  ? "the store or another replica has not confirmed it"
                  : "pins is " + json.get("pins") + " and inFlight is " + json.get("inFlight")));
    }
    return null;
  }

  private static Duration timeout(String text) {
    Duration timeout;
    try {
      timeout = DurationStyle.detectAndParse(text, ChronoUnit.SECONDS);
    } catch (IllegalArgumentException unreadable) {
      timeout = null;
    }
    if (timeout == null || timeout.isNegative() || timeout.compareTo(LONGEST_WAIT) > 0) {
      throw Check.refusal("timeout", text, "a duration of up to 24h, such as 30s");
    }
    return timeout;
  }
}
