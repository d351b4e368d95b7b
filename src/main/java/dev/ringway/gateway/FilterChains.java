package dev.ringway.gateway;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.ringway.config.Settings;
import dev.ringway.http.Failure;
import dev.ringway.relay.Destination;
import dev.ringway.upstream.Upstreams;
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
final class FilterChains extends FilteringWebHandler {
  private final Upstreams upstreams;
  private final SuppliedKeys keys;
  private final List<HttpHeadersFilter> headerFilters;
  private final boolean onlyStockFilters;
  private final boolean strictRouting;

  /** Null in the executable, whose listener does that work. */
  private final @Nullable ApplicationServer application;

  /** All that a route without filters needs: a predicate of any route may have read the body. */
  private final List<GatewayFilter> bodyAdapters;

  // By identity and weakly, so that a refresh, which makes new routes, needs no telling.
  private final LoadingCache<Route, List<GatewayFilter>> chains =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build(this::build);

  FilterChains(
      List<GlobalFilter> globalFilters,
      List<HttpHeadersFilter> headerFilters,
      Upstreams upstreams,
      SuppliedKeys keys,
      Settings settings,
      GatewayProperties gateway,
      @Nullable ApplicationServer application) {
    super(globalFilters, gateway.isRouteFilterCacheEnabled());
    this.application = application;
    this.upstreams = upstreams;
    this.keys = keys;
    this.strictRouting = settings.strictRouting();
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
    return application != null && !"ring".equalsIgnoreCase(route.getUri().getScheme())
        ? super.getCombinedFilters(route)
        : chains.get(route);
  }

  private List<GatewayFilter> build(Route route) {
    List<GatewayFilter> filters = filtersOf(route);
    return application == null
        ? filters
        : Stream.concat(Stream.of(application), filters.stream()).toList();
  }

  private List<GatewayFilter> filtersOf(Route route) {
    Destination destination;
    try {
      destination = Destination.of(upstreams, route.getId(), route.getUri(), route.getMetadata());
    } catch (IllegalArgumentException cameWithARefresh) {
      return List.of((exchange, chain) -> Mono.error(new FailureException(Failure.UNKNOWN_POOL)));
    }
    boolean filtered = !onlyStockFilters || !route.getFilters().isEmpty();
    List<GatewayFilter> chain =
        new ArrayList<>(filtered || destination == null ? getAllFilters(route) : bodyAdapters);
    if (filtered && strictRouting) {
      chain.add(new RewriteGuard());
    }
    if (destination == null) {
      chain.add(StockClientMeter.NAME_THE_CLIENT);
      AnnotationAwareOrderComparator.sort(chain);
      return List.copyOf(chain);
    }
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
