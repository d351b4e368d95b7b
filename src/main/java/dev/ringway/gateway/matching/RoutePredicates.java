package dev.ringway.gateway.matching;

import java.util.ArrayList;
import java.util.List;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.HasConfig;

/** A route's predicates one by one, however they are combined. */
public final class RoutePredicates {
  private RoutePredicates() {}

  public static List<HasConfig> of(Route route) {
    List<HasConfig> predicates = new ArrayList<>();
    route.getPredicate().accept(predicates::add);
    return predicates;
  }

  /** The settings of those of one kind. */
  static <C> List<C> configsOf(Route route, Class<C> kind) {
    return of(route).stream()
        .map(HasConfig::getConfig)
        .filter(kind::isInstance)
        .map(kind::cast)
        .toList();
  }
}
