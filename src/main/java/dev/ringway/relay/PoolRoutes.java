package dev.ringway.relay;

import dev.ringway.api.ConsistentHash;
import dev.ringway.config.KeySettings;
import java.net.URI;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.route.Route;

/** Tells which routes lead to a pool, and by which key. */
public final class PoolRoutes {
  private static final Pattern SLASHES = Pattern.compile("^//|/$");

  /** What follows {@code lb:}, which may begin with another scheme, as in {@code lb:ws://chat}. */
  private static final Pattern SERVICE = Pattern.compile("(?:[a-z]+:)?//([^/:]+).*");

  private PoolRoutes() {}

  /** Null for a route that Ringway leaves alone. */
  public static @Nullable String poolOf(Route route) {
    String named = poolIn(route.getUri());
    return named != null ? named : serviceOf(route);
  }

  /** The name in a {@code ring://} URI, or null for another scheme. */
  public static @Nullable String poolIn(URI uri) {
    // Not the host, which is null for a name with an underscore.
    return "ring".equalsIgnoreCase(uri.getScheme())
        ? SLASHES.matcher(uri.getSchemeSpecificPart()).replaceAll("")
        : null;
  }

  /** The service of an {@code lb://} route that has the filter, or else null. */
  public static @Nullable String serviceOf(Route route) {
    if (!"lb".equalsIgnoreCase(route.getUri().getScheme()) || filterOf(route) == null) {
      return null;
    }
    Matcher service = SERVICE.matcher(route.getUri().getSchemeSpecificPart());
    return service.matches() ? service.group(1) : null;
  }

  /** Whether an {@code lb://} route demands TLS, as {@code lb:https://carts} does. */
  public static boolean demandsTls(Route route) {
    return route.getUri().getSchemeSpecificPart().matches("(https|wss)://.*");
  }

  /** The key that the route's filter names, or null if it has none. */
  public static @Nullable List<KeySettings> keyOf(Route route) {
    ConsistentHash filter = filterOf(route);
    return filter == null
        ? null
        : filter.key().stream()
            .map(
                rule ->
                    new KeySettings(
                        rule.from(),
                        rule.raw(),
                        rule.separator(),
                        rule.match(),
                        rule.lowerCase(),
                        rule.prefix(),
                        rule.secret()))
            .toList();
  }

  /** Whether it has any filter but the one that names its key. */
  public static boolean hasFilters(Route route) {
    return !route.getFilters().stream()
        .map(PoolRoutes::unwrapped)
        .allMatch(ConsistentHash.class::isInstance);
  }

  private static @Nullable ConsistentHash filterOf(Route route) {
    ConsistentHash last = null;
    for (GatewayFilter filter : route.getFilters()) {
      last = unwrapped(filter) instanceof ConsistentHash found ? found : last;
    }
    return last;
  }

  private static GatewayFilter unwrapped(GatewayFilter filter) {
    return filter instanceof OrderedGatewayFilter ordered
        ? unwrapped(ordered.getDelegate())
        : filter;
  }
}
