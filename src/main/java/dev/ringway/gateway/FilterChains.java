package dev.ringway.gateway;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.ringway.accesslog.RequestRecord;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.http.Failure;
import dev.ringway.relay.Destination;
import dev.ringway.relay.PoolRoutes;
import dev.ringway.routing.Router;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiFunction;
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
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Builds each route's filter chain once, and ends that of a route to a pool there. */
public final class FilterChains extends FilteringWebHandler implements EditionListener {
  private final Editions editions;
  private final SuppliedKeys keys;
  private final RoutedAttributes attributes;
  private final List<HttpHeadersFilter> headerFilters;
  private final boolean onlyStockFilters;

  /** Admits an application's requests. Null in the executable, whose listener sees to that. */
  private final @Nullable BiFunction<Edition, @Nullable Router, GatewayFilter> application;

  /** All that a route without filters needs: a predicate of any route may have read the body. */
  private final List<GatewayFilter> bodyAdapters;

  // By identity and weakly, so that a route keeps its edition for as long as a request may have it.
  private final LoadingCache<Route, Chain> chains =
      Caffeine.newBuilder().weakKeys().executor(Runnable::run).build(this::build);

  /** {@code router} is null for a route that leads to no pool. */
  private record Chain(List<GatewayFilter> filters, @Nullable Router router) {}

  FilterChains(
      List<GlobalFilter> globalFilters,
      List<HttpHeadersFilter> headerFilters,
      Editions editions,
      SuppliedKeys keys,
      RoutedAttributes attributes,
      GatewayProperties gateway,
      @Nullable BiFunction<Edition, @Nullable Router, GatewayFilter> application) {
    super(globalFilters, gateway.isRouteFilterCacheEnabled());
    this.application = application;
    this.editions = editions;
    this.keys = keys;
    this.attributes = attributes;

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
  public Mono<Void> handle(ServerWebExchange exchange) {
    if (application == null) {
      Route route = exchange.getRequiredAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR);
      noteRoute(FilteredRequest.clientOf(exchange).record(), route, routerOf(route));
    }
    return super.handle(exchange);
  }

  static void noteRoute(RequestRecord record, Route route, @Nullable Router router) {
    record.takeRoute(
        route.getId(),
        router == null ? null : router.pool().name(),
        router == null ? null : router.credentialMask());
  }

  @Override
  protected List<GatewayFilter> getCombinedFilters(Route route) {
    return isTheApplications(route) ? super.getCombinedFilters(route) : chains.get(route).filters();
  }

  /** The router that a request on this route gets, with the route's own key. */
  public @Nullable Router routerOf(Route route) {
    return isTheApplications(route) ? null : chains.get(route).router();
  }

  private boolean isTheApplications(Route route) {
    return application != null
        && !"ring".equalsIgnoreCase(route.getUri().getScheme())
        && PoolRoutes.serviceOf(route) == null;
  }

  @Override
  public void prepare(Edition next) {
    next.routers().forEach(keys::check);
  }

  @Override
  public void takeRoutes(Edition edition, List<Route> routes) {
    edition.accessLog().answers().keepOnly(routes.stream().map(Route::getId).toList());
    routes.stream()
        .filter(route -> !isTheApplications(route))
        .forEach(route -> chains.put(route, build(route)));
    edition
        .accessLog()
        .setRouteMasks(
            routes.stream()
                .map(this::routerOf)
                .filter(Objects::nonNull)
                .map(Router::credentialMask)
                .toList());
  }

  private Chain build(Route route) {
    // The newest has no list of routes, which would keep this one alive.
    Edition edition = editions.newest();

    try {
      Destination destination = Destination.of(edition.upstreams(), route);
      if (destination == null && application != null) {
        // Its service's pool is on its way, and meanwhile the load balancer serves.
        return new Chain(getAllFilters(route), null);
      }
      return admitted(
          filtersOf(route, destination, edition),
          edition,
          destination == null ? null : destination.router());
    } catch (IllegalArgumentException cameWithARefresh) {
      return admitted(
          List.of((exchange, chain) -> Mono.error(new FailureException(Failure.UNKNOWN_POOL))),
          edition,
          null);
    }
  }

  private Chain admitted(List<GatewayFilter> filters, Edition edition, @Nullable Router router) {
    return new Chain(
        application == null
            ? filters
            : Stream.concat(Stream.of(application.apply(edition, router)), filters.stream())
                .toList(),
        router);
  }

  private List<GatewayFilter> filtersOf(
      Route route, @Nullable Destination destination, Edition edition) {
    boolean filtered = !onlyStockFilters || PoolRoutes.hasFilters(route);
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
    List<String> beans = destination.keyBeans();
    // In the executable there is nobody to read them, unless someone has added a filter.
    boolean read =
        application != null
            || !onlyStockFilters
            || chain.stream()
                .anyMatch(
                    filter ->
                        !RoutedAttributes.originOf(filter)
                            .matches("(org\\.springframework|dev\\.ringway)\\..*"));
    if (filtered) {
      attributes.takeOver(
          chain,
          destination.router(),
          PoolRoutes.serviceOf(route) != null,
          exchange -> keys.gather(exchange, beans));
    }
    chain.replaceAll(RetriedRefusals::around);
    chain.add(
        new OrderedGatewayFilter(
            new RingResponseFilter(), NettyWriteResponseFilter.WRITE_RESPONSE_FILTER_ORDER));
    AnnotationAwareOrderComparator.sort(chain);
    if (!beans.isEmpty()) {
      chain.add((exchange, next) -> keys.gather(exchange, beans).then(next.filter(exchange)));
    }
    // After even the filters without an order, any of which may be someone's authentication.
    chain.add(new RingRoutingFilter(destination, headerFilters, read ? attributes : null));
    return List.copyOf(chain);
  }
}
