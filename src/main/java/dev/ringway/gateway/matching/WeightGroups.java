package dev.ringway.gateway.matching;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.springframework.cloud.gateway.handler.predicate.GatewayPredicate;
import org.springframework.cloud.gateway.handler.predicate.WeightRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.WeightConfig;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;

/**
 * The Weight predicate, by the routes that were built together. The stock one keeps one table, in
 * which a refresh shows before its routes do and removed routes stay. Requests drawn for those get
 * 404.
 */
final class WeightGroups extends WeightRoutePredicateFactory {
  private static final String DRAW = WeightGroups.class.getName() + ".";

  private final Supplier<Flux<Route>> firstRoutes;
  private final Cache<WeightConfig, Band> bands =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build();

  /** The draws, from 0 to 1, that a route takes. */
  private record Band(double from, double below) {}

  /** {@code firstRoutes} serve a request that comes before {@link #learn} is called. */
  WeightGroups(Supplier<Flux<Route>> firstRoutes) {
    this.firstRoutes = firstRoutes;
  }

  @Override
  public String name() {
    return "Weight";
  }

  void learn(List<Route> routes) {
    routes.stream()
        .flatMap(route -> RoutePredicates.configsOf(route, WeightConfig.class).stream())
        .collect(Collectors.groupingBy(config -> String.valueOf(config.getGroup())))
        .values()
        .forEach(this::divide);
  }

  private void divide(List<WeightConfig> group) {
    double total = group.stream().mapToDouble(WeightConfig::getWeight).sum();
    double taken = 0;
    for (WeightConfig member : group) {
      bands.put(member, new Band(taken / total, (taken + member.getWeight()) / total));
      taken += member.getWeight();
    }
  }

  @Override
  public Predicate<ServerWebExchange> apply(WeightConfig config) {
    String attribute = DRAW + config.getGroup();
    return new GatewayPredicate() {
      @Override
      public boolean test(ServerWebExchange exchange) {
        if (bands.getIfPresent(config) == null) {
          firstRoutes.get().collectList().subscribe(WeightGroups.this::learn);
        }
        Band band = bands.getIfPresent(config);
        double draw =
            (Double)
                exchange
                    .getAttributes()
                    .computeIfAbsent(attribute, absent -> ThreadLocalRandom.current().nextDouble());
        return band != null && draw >= band.from() && draw < band.below();
      }

      @Override
      public Object getConfig() {
        return config;
      }

      @Override
      public String toString() {
        return "Weight: " + config.getGroup() + " " + config.getWeight();
      }
    };
  }
}
