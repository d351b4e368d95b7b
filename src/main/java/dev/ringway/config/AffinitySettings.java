package dev.ringway.config;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * Keeps keys that are in use on their backend.
 *
 * @param idle Time without a request after which a key follows the placement again.
 * @param maxAge Age at which a pin ends, as soon as its key has no request or stream open.
 * @param maxPins Most pins that a replica holds in memory, and that Redis holds for the pool.
 * @param redisTimeout Time that Redis has to answer before the replica falls back to its own pins.
 * @param learn Response header or cookie whose value is pinned to the backend that issued it.
 * @param endsOn Methods whose 2xx answer ends the pin of its key.
 */
public record AffinitySettings(
    Duration idle,
    @Nullable Duration maxAge,
    @DefaultValue("200000") int maxPins,
    @DefaultValue("500ms") Duration redisTimeout,
    @Nullable String learn,
    @DefaultValue List<String> endsOn) {
  public AffinitySettings {
    Check.that(idle != null, "idle", "", "a duration such as 10m");
    Check.duration("idle", idle);
    Check.duration("max-age", maxAge);
    Check.that(
        maxAge == null || maxAge.compareTo(idle) >= 0, "max-age", maxAge, "no less than idle");
    Check.range("max-pins", maxPins, 1, 100_000_000);
    Check.duration("redis-timeout", redisTimeout);
    endsOn = Check.methods("ends-on", endsOn);
    learn = Check.textOrNull(learn);
    Check.that(
        learn == null || learn.matches("(?i)(header|cookie) *: *[\\w!#$%&'*+.^`|~-]+"),
        "learn",
        learn,
        "header:NAME or cookie:NAME");
  }
}
