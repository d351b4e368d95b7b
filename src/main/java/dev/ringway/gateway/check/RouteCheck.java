package dev.ringway.gateway.check;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.Editions;
import dev.ringway.gateway.Extensions;
import dev.ringway.gateway.matching.RouteCors;
import dev.ringway.launch.Executable;
import dev.ringway.relay.Destination;
import dev.ringway.text.Text;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;

/**
 * Builds the routes before they are used, so that a faulty one stops a start or a reload by its
 * name.
 */
public final class RouteCheck implements SmartInitializingSingleton {
  /** A request for any other scheme falls through the stock filters and gets an empty 200. */
  private static final List<String> SCHEMES =
      List.of("ring", "http", "https", "ws", "wss", "forward", "no");

  private static final Pattern VARIABLE = Pattern.compile("\\{\\*?([^:{}]+)[:}]");

  private final ApplicationContext context;
  private final Editions editions;

  RouteCheck(ApplicationContext context, Editions editions) {
    this.context = context;
    this.editions = editions;
  }

  @Override
  public void afterSingletonsInstantiated() {
    GatewayProperties gateway = context.getBean(GatewayProperties.class);
    Warnings warnings = context.getBean(Warnings.class);
    checkDefinitions(gateway, editions.current(), warnings);
    if (Executable.runsIn(context.getEnvironment())) {
      List<Route> routes;
      try {
        routes = context.getBean(RouteLocator.class).getRoutes().toStream().toList();
      } catch (RuntimeException e) {
        throw new StartupException(
            SpringSettings.ROUTES, "A route is not valid: " + Text.rootCause(e));
      }
      checkBuilt(routes, editions.current(), warnings);
    }
  }

  /**
   * Throws a {@link StartupException} unless these routes would work. It puts none of them in use.
   */
  public void checkDefinitions(GatewayProperties gateway, Edition edition, Warnings warnings) {
    if (!Executable.runsIn(context.getEnvironment())) {
      checkPoolRoutes(gateway, edition, warnings);
    } else if (gateway.isFailOnRouteDefinitionError()) {
      checkDestinations(
          new RouteDefinitionCheck(context, warnings).check(gateway), gateway, edition);
    } else {
      new RouteDefinitionCheck(context, warnings).reportDropped(gateway);
    }
  }

  /** An application's other routes are its own affair, and may not be known yet. */
  private void checkPoolRoutes(GatewayProperties gateway, Edition edition, Warnings warnings) {
    List<RouteDefinition> routes =
        RouteDefinitionCheck.withIds(gateway).stream()
            .filter(
                route ->
                    route.isEnabled()
                        && route.getUri() != null
                        && Destination.poolIn(route.getUri()) != null)
            .toList();
    for (RouteDefinition route : routes) {
      String id = String.valueOf(route.getId());
      try {
        Destination.of(
            edition.upstreams(), id, requireNonNull(route.getUri()), route.getMetadata());
      } catch (IllegalArgumentException refused) {
        throw refusal(gateway, id, refused);
      }
    }
    if (!routes.isEmpty()) {
      IneffectiveSettings.check(context.getEnvironment(), true, warnings);
    }
  }

  /**
   * Throws if an application's routes cannot be built, or one in code would lose its pool. Its
   * requests see routes and their weights as soon as they are built, which is too late to refuse
   * them.
   */
  public void checkBeforeBuilding(GatewayProperties proposed, Edition next, Warnings warnings) {
    if (proposed.isFailOnRouteDefinitionError()) {
      new RouteDefinitionCheck(context, warnings).tryBuilding(proposed);
    }
    GatewayProperties gateway = context.getBean(GatewayProperties.class);
    Set<String> inSettings =
        gateway.getRoutes().stream()
            .map(route -> String.valueOf(route.getId()))
            .collect(Collectors.toSet());
    for (Route route : editions.current().routes().toIterable()) {
      String pool = Destination.poolIn(route.getUri());
      if (pool != null
          && !inSettings.contains(route.getId())
          && editions.current().routerOf(pool) != null
          && next.routerOf(pool) == null) {
        throw new StartupException(
            "The route "
                + Text.quote(route.getId())
                + " is not in the settings, and still needs the pool "
                + pool);
      }
    }
  }

  /** Checks all of the executable's routes together, wherever they come from. */
  public void checkBuilt(List<Route> routes, Edition edition, Warnings warnings) {
    checkDestinations(routes, context.getBean(GatewayProperties.class), edition);
    if (routes.isEmpty()) {
      warnings.add(
          "ringway.pools",
          "There are several pools and no routes, so every request gets 404. Add routes under "
              + SpringSettings.ROUTES);
    }
    Map<String, PoolSettings> pools = edition.settings().pools();
    pools.keySet().forEach(name -> checkVariables(name, pools, routes, warnings));
    if (routes.stream().anyMatch(route -> Destination.poolIn(route.getUri()) != null)) {
      boolean otherRoutes =
          routes.stream().anyMatch(route -> !schemeOf(route).matches("ring|forward|no"));
      IneffectiveSettings.check(context.getEnvironment(), otherRoutes, warnings);
    }
  }

  private void checkDestinations(List<Route> routes, GatewayProperties gateway, Edition edition) {
    boolean anyScheme =
        !context.getBeansOfType(GlobalFilter.class).values().stream().allMatch(Extensions::isStock);
    for (Route route : routes) {
      try {
        Check.that(
            anyScheme || SCHEMES.contains(schemeOf(route)),
            "uri",
            route.getUri(),
            "one of the schemes " + String.join(", ", SCHEMES));
        Destination.of(edition.upstreams(), route.getId(), route.getUri(), route.getMetadata());
        RouteCors.read(route);
      } catch (RuntimeException refused) {
        throw refusal(gateway, route.getId(), refused);
      }
    }
  }

  private static StartupException refusal(
      GatewayProperties gateway, String id, RuntimeException cause) {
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

  private static void checkVariables(
      String name, Map<String, PoolSettings> pools, List<Route> routes, Warnings warnings) {
    List<String> sources =
        requireNonNull(pools.get(name)).key().stream()
            .flatMap(entry -> entry.from().stream())
            .filter(source -> source.matches("(?is)\\s*variable\\s*:.*"))
            .toList();
    if (sources.isEmpty()) {
      return;
    }
    Set<String> defined = new TreeSet<>();
    for (Route route : routes) {
      if (leadsTo(Destination.poolIn(route.getUri()), name, pools)) {
        VARIABLE
            .matcher(route.getPredicate().toString())
            .results()
            .forEach(found -> defined.add(found.group(1)));
      }
    }
    sources.stream()
        .filter(source -> !defined.contains(source.split(":", 2)[1].strip()))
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
  private static boolean leadsTo(
      @Nullable String from, String pool, Map<String, PoolSettings> pools) {
    PoolSettings first = from == null ? null : pools.get(from);
    return first != null
        && (pool.equalsIgnoreCase(from) || leadsTo(first.fallbackPool(), pool, pools));
  }
}
