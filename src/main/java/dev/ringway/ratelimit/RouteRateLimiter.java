package dev.ringway.ratelimit;

import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.overload.Throttle;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.client.loadbalancer.Response;
import org.springframework.cloud.gateway.event.FilterArgsEvent;
import org.springframework.cloud.gateway.filter.ratelimit.AbstractRateLimiter;
import org.springframework.cloud.gateway.filter.ratelimit.Bucket4jRateLimiter;
import org.springframework.cloud.gateway.filter.ratelimit.RedisRateLimiter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ConfigurationService;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Applies a route's {@code redis-rate-limiter} arguments on Redis where there is one, and in memory
 * where there is none or while it fails. Its {@code bucket4j-rate-limiter} arguments always apply
 * in memory.
 */
final class RouteRateLimiter extends AbstractRateLimiter<RedisRateLimiter.Config>
    implements EditionListener {
  private static final Logger log = LoggerFactory.getLogger(RouteRateLimiter.class);
  private static final Duration REDIS_TIMEOUT = Duration.ofMillis(500);
  private static final Duration BETWEEN_TRIES = Duration.ofSeconds(1);

  /** What the stock limiter gives as the tokens left when its call has failed. */
  private static final String UNKNOWN = "-1";

  private final Bucket4jRateLimiter memory;
  private final @Nullable RedisRateLimiter redis;
  private final String fleet;
  private final Throttle tries = new Throttle(BETWEEN_TRIES);
  private final Throttle warnings = new Throttle(Duration.ofMinutes(1));
  private volatile boolean redisFails;
  private Set<String> lastRoutes = Set.of();
  private List<String> gone = List.of();

  /** {@code fleet} keeps the counts apart from those of other fleets on the same Redis. */
  RouteRateLimiter(ConfigurationService binder, @Nullable RedisRateLimiter redis, String fleet) {
    super(RedisRateLimiter.Config.class, RedisRateLimiter.CONFIGURATION_PROPERTY_NAME, binder);
    this.memory = new Bucket4jRateLimiter(new MemoryBuckets().asAsync(), binder);
    this.redis = redis;
    this.fleet = fleet;
  }

  @Override
  public void onApplicationEvent(FilterArgsEvent event) {
    String route = event.getRouteId();
    RedisRateLimiter.Config before = getConfig().get(route);
    super.onApplicationEvent(event);
    RedisRateLimiter.Config rate = getConfig().get(route);
    if (rate != before && rate != null) {
      memory.getConfig().put(route, inMemory(rate));
    }
    Bucket4jRateLimiter.Config converted = memory.getConfig().get(route);
    memory.onApplicationEvent(event);
    if (memory.getConfig().get(route) != converted) {
      getConfig().remove(route);
    }
  }

  /**
   * Forgets the limits of routes that are gone. One without an id gets a new one at each reload.
   */
  @Override
  public void takeRoutes(Edition edition, List<Route> routes) {
    Set<String> ids = routes.stream().map(Route::getId).collect(Collectors.toSet());
    // One step late, for the requests that still have those routes.
    gone.stream().filter(id -> !ids.contains(id)).forEach(this::forget);
    gone = lastRoutes.stream().filter(id -> !ids.contains(id)).toList();
    lastRoutes = ids;
  }

  private void forget(String route) {
    getConfig().remove(route);
    memory.getConfig().remove(route);
    if (redis != null) {
      redis.getConfig().remove(route);
    }
  }

  private static Bucket4jRateLimiter.Config inMemory(RedisRateLimiter.Config rate) {
    Bucket4jRateLimiter.Config bucket = new Bucket4jRateLimiter.Config();
    bucket.setCapacity(rate.getBurstCapacity());
    bucket.setRefillTokens((long) rate.getReplenishRate());
    bucket.setRefillPeriod(Duration.ofSeconds(1));
    bucket.setRequestedTokens(rate.getRequestedTokens());
    return bucket;
  }

  @Override
  public Mono<Response> isAllowed(String route, String id) {
    boolean onlyInMemory = memory.getConfig().containsKey(route) && !getConfig().containsKey(route);
    if (redis == null || onlyInMemory || (redisFails && !tries.tryPass())) {
      return askMemory(route, id);
    }
    RedisRateLimiter shared = redis;
    // Spring connects on the calling thread, which must not be an event loop.
    return Mono.defer(() -> shared.isAllowed(route, fleet + ":" + id))
        .subscribeOn(Schedulers.boundedElastic())
        .filter(answer -> !UNKNOWN.equals(answer.getHeaders().get(shared.getRemainingHeader())))
        .timeout(REDIS_TIMEOUT, Mono.empty())
        .doOnNext(answer -> redisFails = false)
        .switchIfEmpty(Mono.defer(() -> withoutRedis(route, id)));
  }

  private Mono<Response> withoutRedis(String route, String id) {
    redisFails = true;
    if (warnings.tryPass()) {
      log.warn(
          "Redis does not answer the rate limiter, so this replica counts by itself meanwhile");
    }
    return askMemory(route, id);
  }

  private Mono<Response> askMemory(String route, String id) {
    Bucket4jRateLimiter.Config bucket = memory.getConfig().get(route);
    if (bucket == null) {
      // An application's own Redis limiter has limits that are not known here. As stock, let it
      // pass.
      return Mono.just(new Response(true, Map.of()));
    }
    // A bucket keeps the limits that it was made with, so other limits need another.
    String name =
        route
            + " "
            + Objects.hash(bucket.getCapacity(), bucket.getRefillTokens(), bucket.getRefillPeriod())
            + " "
            + id;
    RedisRateLimiter.Config rate = getConfig().get(route);
    return memory
        .isAllowed(route, name)
        .map(answer -> rate == null ? answer : withRedisHeaders(answer, rate));
  }

  private static Response withRedisHeaders(Response answer, RedisRateLimiter.Config rate) {
    Map<String, String> headers = new HashMap<>(answer.getHeaders());
    headers.put(RedisRateLimiter.REPLENISH_RATE_HEADER, Integer.toString(rate.getReplenishRate()));
    headers.put(RedisRateLimiter.BURST_CAPACITY_HEADER, Long.toString(rate.getBurstCapacity()));
    headers.put(
        RedisRateLimiter.REQUESTED_TOKENS_HEADER, Integer.toString(rate.getRequestedTokens()));
    return new Response(answer.isAllowed(), headers);
  }
}
