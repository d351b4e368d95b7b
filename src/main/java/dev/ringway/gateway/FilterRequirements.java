package dev.ringway.gateway;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.ratelimit.RateLimiter;
import org.springframework.context.ApplicationContext;

/** What some of the gateway's filters and predicates need before they can work. */
final class FilterRequirements {
  /** IANA's registry in part, and the two that caches use. The usual ones come first. */
  static final List<String> METHODS =
      List.of(
          "GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT QUERY PURGE BAN PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT SEARCH MKCALENDAR ACL LINK UNLINK MERGE"
              .split(" "));

  private static final String IN_CODE = "Use Ringway in an application of your own, and ";
  private static final Set<String> BUILT_IN_LIMITERS =
      Set.of("ringwayRateLimiter", "redisRateLimiter");

  private FilterRequirements() {}

  /** How to get a stock filter that the gateway has not made, if that is known. */
  static @Nullable String toGet(String filter) {
    return switch (filter) {
      case "TokenRelay" ->
          IN_CODE + "add org.springframework.boot:spring-boot-starter-security-oauth2-client";
      case "JsonToGrpc" ->
          IN_CODE
              + "add io.grpc:grpc-netty, grpc-protobuf and grpc-stub. gRPC itself passes without this filter";
      case "CircuitBreaker", "FallbackHeaders" ->
          "Add org.springframework.cloud:spring-cloud-starter-circuitbreaker-reactor-resilience4j";
      default -> null;
    };
  }

  /** What a filter or predicate lacks, without which it would fail at each request. */
  static @Nullable String unmetBy(
      String name, Map<String, String> args, ApplicationContext context) {
    Set<String> given =
        args.keySet().stream().map(FilterRequirements::uniform).collect(Collectors.toSet());
    return switch (name) {
      case "ModifyRequestBody", "ModifyResponseBody" ->
          given.contains("rewritefunction")
              ? null
              : name + " needs Java code. " + IN_CODE + "name its bean in rewriteFunction";
      case "ReadBody" ->
          given.contains("predicate")
              ? null
              : "ReadBody needs Java code. " + IN_CODE + "name its bean in predicate";
      case "CacheRequestBody" ->
          given.contains("bodyclass")
              ? null
              : "CacheRequestBody needs the argument bodyClass, such as java.lang.String";
      case "Version" ->
          context.getBean(RouteMatcher.class).getApiVersionStrategy() != null
              ? null
              : "Version needs to know where requests have theirs. Set spring.webflux.apiversion.use.header, or another of use.*";
      case "RequestRateLimiter" ->
          hasLimits(args.keySet()) || hasOwnLimiter(context)
              ? null
              : "RequestRateLimiter needs the arguments redis-rate-limiter.replenishRate and redis-rate-limiter.burstCapacity,"
                  + " which work without Redis too, or bucket4j-rate-limiter.capacity and bucket4j-rate-limiter.refillPeriod";
      default -> null;
    };
  }

  /** A limiter knows its arguments only by the exact spelling of its own name. */
  private static boolean hasLimits(Set<String> names) {
    List<String> given =
        names.stream()
            .filter(name -> name.matches("(redis|bucket4j)-rate-limiter\\..*"))
            .map(FilterRequirements::uniform)
            .toList();
    return given.containsAll(
            List.of("redisratelimiter.replenishrate", "redisratelimiter.burstcapacity"))
        || given.containsAll(
            List.of("bucket4jratelimiter.capacity", "bucket4jratelimiter.refillperiod"));
  }

  private static boolean hasOwnLimiter(ApplicationContext context) {
    return Stream.of(context.getBeanNamesForType(RateLimiter.class))
        .anyMatch(name -> !BUILT_IN_LIMITERS.contains(name));
  }

  /** A name as Spring's relaxed binding compares it. */
  static String uniform(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[-_]", "");
  }
}
