package dev.ringway.gateway.check;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.gateway.Extensions;
import dev.ringway.gateway.matching.RouteCors;
import dev.ringway.launch.Executable;
import dev.ringway.relay.Destination;
import dev.ringway.text.Text;
import dev.ringway.upstream.Upstreams;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;

/** Builds the routes before the port opens, so that a faulty one stops start-up by its name. */
final class RouteCheck implements SmartInitializingSingleton {
  /** A request for any other scheme falls through the stock filters and gets an empty 200. */
  private static final List<String> SCHEMES =
      List.of("ring", "http", "https", "ws", "wss", "forward", "no");

  private static final Pattern VARIABLE = Pattern.compile("\\{\\*?([^:{}]+)[:}]");

  private final ApplicationContext context;
  private final Upstreams upstreams;
  private final Settings settings;
  private final Warnings warnings;

  RouteCheck(
      ApplicationContext context, Upstreams upstreams, Settings settings, Warnings warnings) {
    this.context = context;
    this.upstreams = upstreams;
    this.settings = settings;
    this.warnings = warnings;
  }

  @Override
  public void afterSingletonsInstantiated() {
    GatewayProperties gateway = context.getBean(GatewayProperties.class);

    Set<String> checked = new HashSet<>();
    if (gateway.isFailOnRouteDefinitionError()) {
      checkDefinitions(gateway, warnings).forEach(route -> checked.add(route.getId()));
    } else if (Executable.runsIn(context.getEnvironment())) {
      new RouteDefinitionCheck(context, warnings).reportDropped(gateway);
    }
    List<Route> routes;
    try {
      routes = context.getBean(RouteLocator.class).getRoutes().toStream().toList();
    } catch (RuntimeException e) {
      throw new StartupException(
          SpringSettings.ROUTES, "A route is not valid: " + Text.rootCause(e));
    }
    routes.stream()
        .filter(route -> !checked.contains(route.getId()))
        .forEach(route -> checkDestination(route, gateway));
    if (routes.isEmpty()) {
      warnings.add(
          "ringway.pools",
          "There are several pools and no routes, so every request gets 404. Add routes under "
              + SpringSettings.ROUTES);
    }
    settings.pools().forEach((name, pool) -> checkVariables(name, pool, routes));
    if (routes.stream().anyMatch(route -> Destination.poolIn(route.getUri()) != null)) {
      boolean otherRoutes =
          routes.stream().anyMatch(route -> !schemeOf(route).matches("ring|forward|no"));
      IneffectiveSettings.check(context.getEnvironment(), otherRoutes, warnings);
    }
  }

  /**
   * Throws a {@link StartupException} unless these routes would work. It puts none of them in use.
   */
  List<Route> checkDefinitions(GatewayProperties gateway, Warnings found) {
    List<Route> routes = new RouteDefinitionCheck(context, found).check(gateway);
    routes.forEach(route -> checkDestination(route, gateway));
    return routes;
  }

  private void checkDestination(Route route, GatewayProperties gateway) {
    boolean anyScheme =
        !context.getBeansOfType(GlobalFilter.class).values().stream().allMatch(Extensions::isStock);
    try {
      Check.that(
          anyScheme || SCHEMES.contains(schemeOf(route)),
          "uri",
          route.getUri(),
          "one of the schemes " + String.join(", ", SCHEMES));
      Destination.of(upstreams, route.getId(), route.getUri(), route.getMetadata());
      RouteCors.read(route);
    } catch (RuntimeException refused) {
      throw refusal(gateway, route.getId(), refused);
    }
  }

  static StartupException refusal(GatewayProperties gateway, String id, RuntimeException cause) {
    int index =
        RouteDefinitionCheck.withIds(gateway).stream()
            .map(route -> String.valueOf(route.getId()))
            .toList()
            .indexOf(id);
    return new StartupException(
        SpringSettings.ROUTES + (index < 0 ? "" : "[" + index + "]"),
        "Route " + Text.quote(id) + ": " + Text.rootCause(cause));
  }

  private static String schemeOf(Route route) {
    return String.valueOf(route.getUri().getScheme()).toLowerCase(Locale.ROOT);
  }

  private void checkVariables(String name, PoolSettings pool, List<Route> routes) {
    Set<String> defined = new TreeSet<>();
    for (Route route : routes) {
      if (leadsTo(Destination.poolIn(route.getUri()), name)) {
        VARIABLE
            .matcher(route.getPredicate().toString())
            .results()
            .forEach(found -> defined.add(found.group(1)));
      }
    }
    pool.key().stream()
        .flatMap(entry -> entry.from().stream())
        .filter(
            source ->
                source.matches("(?is)\\s*variable\\s*:.*")
                    && !defined.contains(source.split(":", 2)[1].strip()))
        .forEach(
            source ->
                warnings.add(
                    "ringway.pools." + name + ".key",
                    "The key "
                        + Text.quote(source)
                        + " of pool "
                        + name
                        + " never has a value, since no route to that pool defines it. "
                        + (defined.isEmpty()
                            ? "Put {"
                                + source.split(":", 2)[1].strip()
                                + "} in a Path or Host predicate"
                            : "Did you mean variable:"
                                + String.join(" or variable:", defined)
                                + "?")));
  }

  /** At once, or by falling back. */
  private boolean leadsTo(@Nullable String from, String pool) {
    PoolSettings first = from == null ? null : settings.pools().get(from);
    return first != null && (pool.equalsIgnoreCase(from) || leadsTo(first.fallbackPool(), pool));
  }
}
