package dev.ringway.routing;

import dev.ringway.api.Routed;
import dev.ringway.assignments.Assignment;
import dev.ringway.config.PoolSettings;
import dev.ringway.http.Failure;
import dev.ringway.http.Inbound;
import dev.ringway.key.BodyScan;
import dev.ringway.key.Key;
import dev.ringway.pool.Backend;
import dev.ringway.pool.Health;
import dev.ringway.pool.Pool;
import dev.ringway.pool.Snapshot;
import dev.ringway.text.Text;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Where a request's first attempt would go now, and why. Working it out takes no trial, and changes
 * no pin or counter. It may block, to ask Redis for a pin.
 *
 * @param pool the route's own, or the one that it falls back to
 * @param source the entry of the pool's {@code key} that yielded the key
 * @param backend null if there is none, or if it would be drawn at random
 * @param refusal Ringway's own answer, if it would give one
 */
@SuppressWarnings("ArrayRecordComponent") // Explanations are never compared.
public record Explanation(
    Pool pool,
    @Nullable String source,
    byte @Nullable [] key,
    @Nullable Backend backend,
    Reason reason,
    String detail,
    @Nullable Failure refusal) {

  /** What decided it. */
  public enum Reason {
    OWNER,
    ASSIGNMENT,
    SUBSET,
    AFFINITY,
    SLOW_START,
    UNHEALTHY,
    LOAD,
    FALLBACK,
    SPREAD,
    LEAST_BUSY,
    ISSUE_COOKIE,
    BROADCAST,
    REFUSED
  }

  private record Choice(
      @Nullable Backend backend, Reason reason, String detail, @Nullable Failure refusal) {
    static Choice refused(Failure failure) {
      return new Choice(null, Reason.REFUSED, failure.detail(), failure);
    }
  }

  public static Explanation ofRequest(Router router, Inbound request, byte[] body) {
    if (router.broadcasts(request)) {
      return of(
          router,
          null,
          null,
          new Choice(
              null,
              Reason.BROADCAST,
              "Its method goes to every backend that may hold a copy.",
              null));
    }
    BodyScan scan = router.keys().scanFor(request, router.scanLimit());
    if (scan != null) {
      scan.feed(Unpooled.wrappedBuffer(body));
    }
    Key key = scan == null ? router.keys().read(request) : scan.finish();

    Explanation own =
        key == null
            ? of(router, null, null, withoutKey(router, request))
            : of(router, key.source(), key.bytes(), withKey(router, key.bytes()));
    Router fallback = own.fallbackOf(router);
    return fallback == null ? own : ofRequest(fallback, request, body).inPlaceOf(router);
  }

  public static Explanation ofKey(Router router, byte[] key) {
    Explanation own = of(router, null, key, withKey(router, key));
    Router fallback = own.fallbackOf(router);
    return fallback == null ? own : ofKey(fallback, key).inPlaceOf(router);
  }

  private static Explanation of(
      Router router, @Nullable String source, byte @Nullable [] key, Choice choice) {
    return new Explanation(
        router.pool(),
        source,
        key,
        choice.backend(),
        choice.reason(),
        choice.detail(),
        choice.refusal());
  }

  private @Nullable Router fallbackOf(Router router) {
    boolean failsOver = key == null || pool.settings().failsOver();
    return refusal != null && refusal != Failure.MISSING_KEY && failsOver && !router.hasBackendUp()
        ? router.fallback()
        : null;
  }

  private Explanation inPlaceOf(Router failed) {
    return new Explanation(
        pool,
        source,
        key,
        backend,
        refusal == null ? Reason.FALLBACK : reason,
        "The pool "
            + failed.pool().name()
            + " has no usable backend, and falls back to "
            + pool.name()
            + ". "
            + detail,
        refusal);
  }

  private static Choice withoutKey(Router router, Inbound request) {
    PoolSettings.MissingKey policy = router.missingKeyOf(request);
    if (policy == PoolSettings.MissingKey.REJECT) {
      return Choice.refused(Failure.MISSING_KEY);
    }
    Snapshot snapshot = router.view().serving();
    if (snapshot.active().isEmpty()) {
      return Choice.refused(Failure.EMPTY_POOL);
    }
    Backend chosen =
        new CandidateSearch(
                router, snapshot, ThreadLocalRandom.current().nextLong(), false, List.of())
            .preview(router.triesDownBackends());
    if (chosen == null) {
      return Choice.refused(Failure.OVERLOADED);
    }
    if (policy == PoolSettings.MissingKey.LEAST_BUSY) {
      return new Choice(
          chosen,
          Reason.LEAST_BUSY,
          "It has no key, and no backend is less busy for its weight.",
          null);
    }
    return router.issueCookie(request) != null
        ? new Choice(
            null,
            Reason.ISSUE_COOKIE,
            "It has no key, so it would be given a random one in a cookie.",
            null)
        : new Choice(
            null,
            Reason.SPREAD,
            "It has no key, so a backend would be drawn at random by weight.",
            null);
  }

  private static Choice withKey(Router router, byte[] key) {
    Snapshot snapshot = router.view().serving();
    Affinity affinity = router.affinity();
    Affinity.Target pin = affinity == null ? null : affinity.peek(key);
    long hash = snapshot.placement().hash(key);
    Assignment assignment = router.pool().assignments().of(key);
    KeyPlace place = new KeyPlace(router, snapshot, hash, assignment, pin);
    Backend chosen = place.preview();
    if (chosen == null) {
      return Choice.refused(place.refusal());
    }
    if (assignment != null && place.byGroup() == Routed.Reason.ASSIGNMENT) {
      return new Choice(
          chosen,
          Reason.ASSIGNMENT,
          "Assignment "
              + assignment.id()
              + (place.homes().size() > 1
                  ? " spreads the key, and none of its backends is less busy."
                  : " sends the key to it."),
          null);
    }
    if (place.byGroup() != null) {
      return new Choice(chosen, Reason.SUBSET, "None of the key's subset is less busy.", null);
    }
    if (place.isByPin()) {
      return new Choice(chosen, Reason.AFFINITY, "The key is pinned to it.", null);
    }
    Backend owner = snapshot.owner(hash);
    if (chosen.id().equals(owner.id())) {
      return new Choice(
          chosen,
          Reason.OWNER,
          chosen.health().isUp()
              ? "It owns the key."
              : "It owns the key, and would be tried although it is down.",
          null);
    }
    String whose = "The owner, " + Text.quote(owner.id()) + ", ";
    Health.Down down = owner.health().down();
    if (down != null) {
      return new Choice(
          chosen, Reason.UNHEALTHY, whose + "is down: " + down.cause().detail() + ".", null);
    }
    return new CandidateSearch(router, snapshot, hash, true, List.of()).waitsFor(owner)
        ? new Choice(
            chosen,
            Reason.SLOW_START,
            whose + "is in its slow start, and has not yet taken the key.",
            null)
        : new Choice(chosen, Reason.LOAD, whose + "is at its load bound.", null);
  }
}
