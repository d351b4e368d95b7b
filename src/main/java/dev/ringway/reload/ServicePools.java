package dev.ringway.reload;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import dev.ringway.relay.PoolRoutes;
import dev.ringway.text.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * The pools that an application's {@code lb://} routes need, once they have the ConsistentHash
 * filter.
 *
 * @param secure those that a route reaches over TLS, whatever their instances say
 * @param usesDefault whether a route needs the pool that there is when none is set
 */
record ServicePools(Set<String> services, Set<String> secure, boolean usesDefault) {
  static final ServicePools NONE = new ServicePools(Set.of(), Set.of(), false);
  private static final Logger log = LoggerFactory.getLogger(ServicePools.class);

  static ServicePools of(List<Route> routes) {
    Set<String> services = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    routes.stream().map(PoolRoutes::serviceOf).filter(Objects::nonNull).forEach(services::add);
    Set<String> secure = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    routes.stream()
        .filter(PoolRoutes::demandsTls)
        .map(PoolRoutes::serviceOf)
        .filter(Objects::nonNull)
        .forEach(secure::add);
    return services.isEmpty()
        ? NONE
        : new ServicePools(
            services,
            secure,
            routes.stream()
                .anyMatch(route -> "default".equalsIgnoreCase(PoolRoutes.poolIn(route.getUri()))));
  }

  /**
   * A pool of a service's name supplies the settings. If it has neither backends nor discovery, it
   * gets that service's.
   */
  Settings addTo(Settings declared, ConfigurableEnvironment environment) {
    Map<String, String> defaults = new HashMap<>();
    for (String service : services) {
      PoolSettings pool = declared.pools().get(service);
      if (!Settings.isPoolName(service)) {
        log.error(
            "Routes to {} are not sticky: a pool's name has up to 63 letters, digits, '-', '_' or '.'",
            Text.excerpt(service));
      } else if (pool == null || (pool.discovery() == null && pool.backends().isEmpty())) {
        String name =
            declared.pools().keySet().stream()
                .filter(service::equalsIgnoreCase)
                .findFirst()
                .orElse(service);
        String prefix =
            "ringway.pools" + (name.matches("[A-Za-z0-9_-]+") ? "." + name : "[" + name + "]");
        defaults.put(prefix + ".discovery.registry.service", service);
        if (secure.contains(service)) {
          defaults.put(prefix + ".discovery.registry.scheme", "https");
        }
        // As the route did before.
        defaults.put(prefix + ".preserve-host", "false");
      }
    }
    if (usesDefault && declared.pools().containsKey("default")) {
      defaults.put("ringway.pools.default.algorithm", "ring");
    }
    return defaults.isEmpty() ? declared : SettingsReader.withDefaults(environment, defaults);
  }
}
