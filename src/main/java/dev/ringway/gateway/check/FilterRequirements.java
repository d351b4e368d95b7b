package dev.ringway.gateway.check;

import dev.ringway.gateway.matching.RouteCors;
import dev.ringway.text.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.cloud.gateway.filter.ratelimit.RateLimiter;
import org.springframework.cloud.gateway.handler.RoutePredicateHandlerMapping;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ApplicationContext;
import org.springframework.web.cors.CorsConfiguration;

/** What some of the gateway's filters and predicates need before they can work. */
final class FilterRequirements {
  /** IANA's registry in part, and the two that caches use. The usual ones come first. */
  private static final List<String> METHODS =
      List.of(
          "GET POST PUT DELETE PATCH HEAD OPTIONS TRACE CONNECT QUERY PURGE BAN PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT SEARCH MKCALENDAR ACL LINK UNLINK MERGE"
              .split(" "));

  private static final String IN_CODE = "Use Ringway in an application of your own, and ";
  private static final Set<String> BUILT_IN_LIMITERS =
      Set.of("ringwayRateLimiter", "redisRateLimiter");

  /** Something that is accepted, and will probably not do what was meant. */
  record Doubt(String text, boolean mayBeMeant) {}

  private FilterRequirements() {}

  static List<Doubt> doubtsAbout(String name, Map<String, String> args) {
    List<Doubt> doubts = new ArrayList<>();
    args.forEach(
        (argument, value) -> {
          if (name.equals("Method")) {
            Stream.of(value.split(",", -1))
                .flatMap(FilterRequirements::doubtAboutMethod)
                .forEach(doubts::add);
          } else if (Text.uniform(argument).equals("fallbackuri")
              && !String.valueOf(value).strip().matches("(forward:|#\\{).*")) {
            doubts.add(
                new Doubt(
                    "only the path of a fallbackUri is used. Write forward:/PATH, and add a route for that path",
                    false));
          }
        });
    return doubts;
  }

  private static Stream<Doubt> doubtAboutMethod(String typed) {
    String method = typed.strip().toUpperCase(Locale.ROOT);
    if (METHODS.contains(method) || method.startsWith("#{")) {
      return Stream.empty();
    }
    String near = Text.nearest(method, METHODS);
    String text =
        Text.excerpt(typed)
            + " is no known method, so only a request with just that method matches";
    return Stream.of(
        new Doubt(near == null ? text : text + ". Did you mean " + near + "?", near == null));
  }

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
    Set<String> given = args.keySet().stream().map(Text::uniform).collect(Collectors.toSet());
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
          context.getBean(RoutePredicateHandlerMapping.class).getApiVersionStrategy() != null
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
            .map(Text::uniform)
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

  /** What is accepted in a route's CORS settings, and probably not meant. */
  static List<String> doubtsAboutCors(Route route) {
    List<String> doubts = new ArrayList<>();
    if (route.getMetadata().get(RouteCors.METADATA) instanceof Map<?, ?> fields) {
      fields.keySet().stream()
          .map(name -> ArgumentNames.faultIn(name.toString(), CorsConfiguration.class))
          .filter(Objects::nonNull)
          .forEach(fault -> doubts.add(RouteCors.METADATA + fault));
      try {
        RouteCors.read(route).validateAllowCredentials();
      } catch (IllegalArgumentException wildcard) {
        doubts.add(
            "every request will fail, since allowCredentials does not go with the origin *. Use allowedOriginPatterns");
      } catch (BindException refusedWithItsRoute) {
        return doubts;
      }
    }
    return doubts;
  }
}
