package dev.ringway.direct;

import static java.util.Objects.requireNonNull;

import dev.ringway.gateway.matching.AnyMethodPredicate;
import dev.ringway.gateway.matching.RoutePredicates;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeansException;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.MethodRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PathRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.HasConfig;
import org.springframework.http.server.PathContainer;
import org.springframework.util.PathMatcher;
import org.springframework.web.util.pattern.PathPattern;

/**
 * A Path, Host or Method predicate, evaluated without a Spring exchange.
 *
 * <p>It uses the very patterns and matcher that the gateway's predicate holds, taken from its
 * fields, so that no customised parser can make the two disagree. What cannot be read that way is
 * left to the gateway lane.
 */
@FunctionalInterface
interface DirectPredicate {
  /** The lambda to which the gateway joins the predicates of a route from the settings. */
  Pattern ALWAYS_TRUE_START = Pattern.compile("^\\(*(RouteDefinitionRouteLocator\\$\\$Lambda\\S*)");

  enum Verdict {
    MATCH,
    NO_MATCH,
    IN_DOUBT
  }

  Verdict test(DirectRequest request, @Nullable Map<String, String> variables);

  /** Returns the conditions that must all hold for the route, or null if it has other kinds. */
  static @Nullable List<DirectPredicate> allOf(Route route) {
    List<HasConfig> predicates = RoutePredicates.of(route);
    // A visit does not show "or", "not" or a lambda. The description does.
    String description = route.getPredicate().toString();
    Matcher start = ALWAYS_TRUE_START.matcher(description);
    String conjunction =
        Stream.concat(
                start.results().map(found -> found.group(1)),
                predicates.stream().map(Object::toString))
            .reduce((left, right) -> "(" + left + " && " + right + ")")
            .orElse("");
    if (!conjunction.equals(description)) {
      return null;
    }
    try {
      List<@Nullable DirectPredicate> conditions =
          predicates.stream().<@Nullable DirectPredicate>map(DirectPredicate::of).toList();
      return conditions.stream().anyMatch(Objects::isNull)
          ? null
          : conditions.stream().map(Objects::requireNonNull).toList();
    } catch (BeansException unreadable) {
      return null;
    }
  }

  private static @Nullable DirectPredicate of(HasConfig predicate) {
    Class<?> factory = predicate.getClass().getEnclosingClass();
    if (factory == PathRoutePredicateFactory.class
        && field(predicate, "val$pathPatterns") instanceof List<?> patterns) {
      return path(patterns.stream().map(PathPattern.class::cast).toList());
    }
    if (factory == HostRoutePredicateFactory.class
        && predicate.getConfig() instanceof HostRoutePredicateFactory.Config config) {
      Object owner = field(predicate, "this$0");
      return field(owner, "includePort").equals(true)
          ? host(List.copyOf(config.getPatterns()), (PathMatcher) field(owner, "pathMatcher"))
          : null;
    }
    if (factory == AnyMethodPredicate.class
        && predicate.getConfig() instanceof MethodRoutePredicateFactory.Config config) {
      return method(
          Arrays.stream(requireNonNull(config.getMethods()))
              .map(method -> method.name())
              .collect(Collectors.toSet()));
    }
    return null;
  }

  private static Object field(Object owner, String name) {
    return requireNonNull(new DirectFieldAccessor(owner).getPropertyValue(name));
  }

  private static DirectPredicate path(List<PathPattern> patterns) {
    if (patterns.size() == 1 && patterns.get(0).getPatternString().equals("/**")) {
      return (request, variables) -> Verdict.MATCH;
    }
    return (request, variables) -> {
      PathContainer path = request.plainPath();
      if (path == null) {
        return Verdict.IN_DOUBT;
      }
      for (PathPattern pattern : patterns) {
        if (pattern.matches(path)) {
          if (variables != null) {
            variables.putAll(requireNonNull(pattern.matchAndExtract(path)).getUriVariables());
          }
          return Verdict.MATCH;
        }
      }
      return Verdict.NO_MATCH;
    };
  }

  private static DirectPredicate host(List<String> patterns, PathMatcher matcher) {
    return (request, variables) -> {
      String host = request.headers().get(HttpHeaderNames.HOST);
      for (String pattern : patterns) {
        if (host != null && matcher.match(pattern, host)) {
          if (variables != null) {
            variables.putAll(matcher.extractUriTemplateVariables(pattern, host));
          }
          return Verdict.MATCH;
        }
      }
      return Verdict.NO_MATCH;
    };
  }

  private static DirectPredicate method(Set<String> names) {
    return (request, variables) -> {
      String name = request.method().name();
      if (!name.equals(name.toUpperCase(Locale.ROOT))) {
        return Verdict.IN_DOUBT;
      }
      return names.contains(name) ? Verdict.MATCH : Verdict.NO_MATCH;
    };
  }
}
