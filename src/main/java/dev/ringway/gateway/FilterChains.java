package dev.ringway.gateway;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.http.Failure;
import dev.ringway.overload.Budget;
import dev.ringway.relay.Destination;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.AdaptCachedBodyGlobalFilter;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.NettyWriteResponseFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import reactor.core.publisher.Mono;

/** Builds each route's filter chain once, and ends that of a {@code ring://} route in its pool. */
final class FilterChains extends FilteringWebHandler implements EditionListener {
  private final Editions editions;
  private final SuppliedKeys keys;
  private final List<HttpHeadersFilter> headerFilters;
  private final boolean onlyStockFilters;

  /**
   * What an application's requests count towards. Null in the executable, whose listener sees to
   * that.
   */
  private final @Nullable Budget application;

  /** All that a route without filters needs: a predicate of any route may have read the body. */
  private final List<GatewayFilter> bodyAdapters;

  // By identity and weakly, so that a route keeps its edition for as long as a request may have it.
  private final LoadingCache<Route, List<GatewayFilter>> chains =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build(this::build);

  FilterChains(
      List<GlobalFilter> globalFilters,
      List<HttpHeadersFilter> headerFilters,
      Editions editions,
      SuppliedKeys keys,
      GatewayProperties gateway,
      @Nullable Budget application) {
    super(globalFilters, gateway.isRouteFilterCacheEnabled());
    this.application = application;
    this.editions = editions;
    this.keys = keys;

    this.headerFilters =
        headerFilters.stream().filter(filter -> !Extensions.isStock(filter)).toList();
    this.bodyAdapters =
        globalFilters.stream()
            .filter(AdaptCachedBodyGlobalFilter.class::isInstance)
            .<GatewayFilter>map(
                adapter -> new OrderedGatewayFilter(adapter::filter, Ordered.HIGHEST_PRECEDENCE))
            .toList();
    this.onlyStockFilters = globalFilters.stream().allMatch(Extensions::isStock);
  }

  @Override
  protected List<GatewayFilter> getCombinedFilters(Route route) {
    return isTheApplications(route) ? super.getCombinedFilters(route) : chains.get(route);
  }

  private boolean isTheApplications(Route route) {
    return application != null && !"ring".equalsIgnoreCase(route.getUri().getScheme());
  }

  @Override
  public void prepare(Edition next) {
    next.routers().forEach(keys::check);
  }

  @Override
  public void takeRoutes(Edition edition, List<Route> routes) {
    routes.stream()
        .filter(route -> !isTheApplications(route))
        .forEach(route -> chains.put(route, build(route)));
  }

  private List<GatewayFilter> build(Route route) {
    // The newest has no list of routes, which would keep this one alive.
    Edition edition = editions.newest();
    List<GatewayFilter> filters = filtersOf(route, edition);
    return application == null
        ? filters
        : Stream.concat(Stream.of(new ApplicationServer(edition, application)), filters.stream())
            .toList();
  }

  private List<GatewayFilter> filtersOf(Route route, Edition edition) {
    Destination destination;
    try {
      destination =
          Destination.of(edition.upstreams(), route.getId(), route.getUri(), route.getMetadata());
    } catch (IllegalArgumentException cameWithARefresh) {
      return List.of((exchange, chain) -> Mono.error(new FailureException(Failure.UNKNOWN_POOL)));
    }
    boolean filtered = !onlyStockFilters || !route.getFilters().isEmpty();
    List<GatewayFilter> chain =
        new ArrayList<>(filtered || destination == null ? getAllFilters(route) : bodyAdapters);
    if (filtered && edition.settings().strictRouting()) {
      chain.add(new RewriteGuard());
    }
    if (destination == null) {
      chain.add(StockClientMeter.NAME_THE_CLIENT);
      AnnotationAwareOrderComparator.sort(chain);
      return List.copyOf(chain);
    }
    chain.replaceAll(RetriedRefusals::around);
    chain.add(
        new OrderedGatewayFilter(
            new RingResponseFilter(), NettyWriteResponseFilter.WRITE_RESPONSE_FILTER_ORDER));
    AnnotationAwareOrderComparator.sort(chain);
    List<String> beans = destination.keyBeans();
    if (!beans.isEmpty()) {
      chain.add((exchange, next) -> keys.gather(exchange, beans).then(next.filter(exchange)));
    }
    // After even the filters without an order, any of which may be someone's authentication.
    chain.add(new RingRoutingFilter(destination, headerFilters));
    return List.copyOf(chain);
  }
}
