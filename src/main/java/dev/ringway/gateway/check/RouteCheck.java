package dev.ringway.gateway.check;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.Editions;
import dev.ringway.gateway.Extensions;
import dev.ringway.gateway.SuppliedKeys;
import dev.ringway.gateway.matching.RouteCors;
import dev.ringway.key.KeyReader;
import dev.ringway.launch.Executable;
import dev.ringway.relay.Destination;
import dev.ringway.relay.PoolRoutes;
import dev.ringway.text.Text;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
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
    if (!Executable.runsIn(context.getEnvironment())) {
      checkDestinations(routesInCode(), gateway, editions.current());
    } else {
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

  /**
   * Those of the Java DSL. Another locator may ask a registry or a database, for which it is too
   * early.
   */
  private List<Route> routesInCode() {
    return context.getBeanProvider(RouteLocator.class).stream()
        .filter(locator -> Extensions.originOf(locator).equals(RouteLocatorBuilder.class.getName()))
        .flatMap(locator -> locator.getRoutes().toStream())
        .filter(route -> PoolRoutes.poolOf(route) != null)
        .toList();
  }

  /** An application's other routes are its own affair, and may not be known yet. */
  private void checkPoolRoutes(GatewayProperties gateway, Edition edition, Warnings warnings) {
    List<RouteDefinition> routes =
        RouteDefinitionCheck.withIds(gateway).stream()
            .filter(route -> route.isEnabled() && leadsToAPool(route, gateway))
            .toList();
    RouteDefinitionCheck trial = new RouteDefinitionCheck(context, warnings);
    checkDestinations(
        routes.stream().map(route -> trial.withKeyAlone(route, gateway)).toList(),
        gateway,
        edition);
    if (!routes.isEmpty()) {
      IneffectiveSettings.check(context.getEnvironment(), true, warnings);
    }
  }

  private static boolean leadsToAPool(RouteDefinition route, GatewayProperties gateway) {
    URI uri = route.getUri();
    return uri != null
        && (PoolRoutes.poolIn(uri) != null
            || ("lb".equalsIgnoreCase(uri.getScheme())
                && !RouteDefinitionCheck.keyFiltersOf(route, gateway).isEmpty()));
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
      String pool = PoolRoutes.poolIn(route.getUri());
      if (pool != null
          && !inSettings.contains(route.getId())
          && !mayBeUnnamedIn(gateway, route)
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

  /** A route without an id is given a random one, which its definition may no longer have. */
  private static boolean mayBeUnnamedIn(GatewayProperties gateway, Route route) {
    return route.getId().matches("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
        && gateway.getRoutes().stream()
            .anyMatch(defined -> route.getUri().equals(defined.getUri()));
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
    routes.forEach(route -> checkKey(route, warnings));
    Map<String, PoolSettings> pools = edition.settings().pools();
    pools.keySet().forEach(name -> checkVariables(name, pools, routes, warnings));
    if (routes.stream().anyMatch(route -> PoolRoutes.poolIn(route.getUri()) != null)) {
      boolean otherRoutes =
          routes.stream().anyMatch(route -> !schemeOf(route).matches("ring|forward|no"));
      IneffectiveSettings.check(context.getEnvironment(), otherRoutes, warnings);
    }
  }

  private void checkDestinations(List<Route> routes, GatewayProperties gateway, Edition edition) {
    boolean anyScheme =
        !Executable.runsIn(context.getEnvironment())
            || !context.getBeansOfType(GlobalFilter.class).values().stream()
                .allMatch(Extensions::isStock);
    for (Route route : routes) {
      try {
        Check.that(
            anyScheme || SCHEMES.contains(schemeOf(route)),
            "uri",
            route.getUri(),
            "one of the schemes " + String.join(", ", SCHEMES));
        Destination.of(edition.upstreams(), route);
        List<KeySettings> key = PoolRoutes.keyOf(route);
        if (key != null) {
          context
              .getBean(SuppliedKeys.class)
              .checkRoute(new KeyReader(PoolSettings.defaults(), key, edition.proxies()).beans());
        }
        if (Executable.runsIn(context.getEnvironment())) {
          RouteCors.read(route);
        }
      } catch (RuntimeException refused) {
        throw refusal(gateway, route.getId(), refused);
      }
    }
  }

  private static StartupException refusal(
      GatewayProperties gateway, String id, RuntimeException cause) {
    return new StartupException(
        settingOf(gateway, id), "Route " + Text.quote(id) + ": " + Text.rootCause(cause));
  }

  private static String settingOf(GatewayProperties gateway, String id) {
    int index =
        RouteDefinitionCheck.withIds(gateway).stream()
            .map(route -> String.valueOf(route.getId()))
            .toList()
            .indexOf(id);
    return index < 0 ? "" : SpringSettings.ROUTES + "[" + index + "]";
  }

  private void checkKey(Route route, Warnings warnings) {
    List<KeySettings> key = PoolRoutes.keyOf(route);
    GatewayProperties gateway = context.getBean(GatewayProperties.class);
    if (key == null
        || gateway.getDefaultFilters().stream().anyMatch(RouteDefinitionCheck::namesTheKey)) {
      return;
    }
    String owner = "Route " + Text.quote(route.getId());
    if (PoolRoutes.poolOf(route) == null) {
      warnings.add(
          settingOf(gateway, route.getId()),
          owner + ": ConsistentHash has no effect, since its uri is not ring://");
    }
    Set<String> defined = variablesOf(route).collect(Collectors.toSet());
    variableSourcesIn(key).stream()
        .filter(source -> !defined.contains(source.split(":", 2)[1].strip()))
        .forEach(
            source ->
                warnings.add(
                    settingOf(gateway, route.getId()),
                    owner
                        + ": the key "
                        + Text.quote(source)
                        + " never has a value, since no Path or Host predicate of the route defines it"));
  }

  private static Stream<String> variablesOf(Route route) {
    return VARIABLE.matcher(route.getPredicate().toString()).results().map(found -> found.group(1));
  }

  private static List<String> variableSourcesIn(List<KeySettings> key) {
    return key.stream()
        .flatMap(entry -> entry.from().stream())
        .filter(source -> source.matches("(?is)\\s*variable\\s*:.*"))
        .toList();
  }

  private static String schemeOf(Route route) {
    return String.valueOf(route.getUri().getScheme()).toLowerCase(Locale.ROOT);
  }

  private static void checkVariables(
      String name, Map<String, PoolSettings> pools, List<Route> routes, Warnings warnings) {
    List<String> sources = variableSourcesIn(requireNonNull(pools.get(name)).key());
    if (sources.isEmpty()) {
      return;
    }
    Set<String> defined = new TreeSet<>();
    for (Route route : routes) {
      if (leadsTo(PoolRoutes.poolIn(route.getUri()), name, pools)) {
        variablesOf(route).forEach(defined::add);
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
