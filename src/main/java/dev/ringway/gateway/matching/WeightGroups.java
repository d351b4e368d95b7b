package dev.ringway.gateway.matching;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.springframework.cloud.gateway.event.PredicateArgsEvent;
import org.springframework.cloud.gateway.event.RouteDeletedEvent;
import org.springframework.cloud.gateway.event.WeightDefinedEvent;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.WeightConfig;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;

/**
 * Takes a route out of its Weight group once a refresh has removed or renamed it. The gateway would
 * go on drawing it, and answer that share of requests with 404.
 */
final class WeightGroups implements ApplicationListener<PredicateArgsEvent> {
  private final ApplicationContext context;
  private final Set<Member> known = new HashSet<>();

  private record Member(String group, String route) {}

  WeightGroups(ApplicationContext context) {
    this.context = context;
  }

  @Override
  public synchronized void onApplicationEvent(PredicateArgsEvent built) {
    Object group = built.getArgs().get(WeightConfig.CONFIG_PREFIX + ".group");
    if (group != null) {
      known.add(new Member(group.toString(), built.getRouteId()));
    }
  }

  synchronized void keepOnly(List<Route> routes) {
    Map<Member, Integer> weights = new HashMap<>();
    for (Route route : routes) {
      for (WeightConfig config : RoutePredicates.configsOf(route, WeightConfig.class)) {
        weights.put(
            new Member(String.valueOf(config.getGroup()), route.getId()), config.getWeight());
      }
    }
    known.removeAll(weights.keySet());
    known.forEach(gone -> context.publishEvent(new RouteDeletedEvent(this, gone.route())));
    known.clear();
    known.addAll(weights.keySet());
    // A deletion may have hit a route that changed its group, or one of a refresh still under way.
    weights.forEach(
        (member, weight) ->
            context.publishEvent(
                new WeightDefinedEvent(
                    this, new WeightConfig(member.group(), member.route(), weight))));
  }
}
