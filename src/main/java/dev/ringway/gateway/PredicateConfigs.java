package dev.ringway.gateway;

import java.util.ArrayList;
import java.util.List;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.HasConfig;

/** The settings of a route's predicates of one kind. */
final class PredicateConfigs {
  private PredicateConfigs() {}

  static <C> List<C> of(Route route, Class<C> kind) {
    List<HasConfig> predicates = new ArrayList<>();
    route.getPredicate().accept(predicates::add);
    return predicates.stream()
        .map(HasConfig::getConfig)
        .filter(kind::isInstance)
        .map(kind::cast)
        .toList();
  }
}
