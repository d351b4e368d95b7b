package dev.ringway.gateway;

import dev.ringway.api.Routed;
import dev.ringway.http.Targets;
import dev.ringway.pool.Backend;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Call;
import dev.ringway.routing.Forecast;
import dev.ringway.routing.Router;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.client.DefaultServiceInstance;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.loadbalancer.DefaultResponse;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.DecoratingProxy;
import org.springframework.core.Ordered;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Tells filters where a request goes, in the attributes that the stock load balancer sets. */
final class RoutedAttributes {
  /** The URL that was last set here. The stock routing filters must not take it for theirs. */
  private static final String OWN_URL = RoutedAttributes.class.getName();

  private static final int LOAD_BALANCER_ORDER = 10_150;
  private static final Pattern STOCK_ROUTING =
      Pattern.compile(
          "org\\.springframework\\.cloud\\.gateway\\..*[.$](NettyRouting|WebsocketRouting|ReactiveLoadBalancerClient|NoLoadBalancerClient)Filter");

  /** The registry's own instance, by pool and backend, if it has one. */
  private final BiFunction<Pool, String, @Nullable ServiceInstance> instances;

  RoutedAttributes(BiFunction<Pool, String, @Nullable ServiceInstance> instances) {
    this.instances = instances;
  }

  void record(ServerWebExchange exchange, Call call, String target) {
    Backend backend = call.backend();
    if (backend != null) {
      set(exchange, call.router().pool(), backend, call.reason(), target);
    }
  }

  private void set(
      ServerWebExchange exchange, Pool pool, Backend backend, Routed.Reason reason, String target) {
    BackendUrl url = backend.url();
    ServiceInstance registered = instances.apply(pool, backend.id());
    Map<String, Object> attributes = exchange.getAttributes();
    URI real = URI.create(url + (target.startsWith("/") ? Targets.escape(target) : ""));
    attributes.put(Routed.ATTRIBUTE, new Routed(pool.name(), backend.id(), reason));
    attributes.put(OWN_URL, real);
    attributes.put(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR, real);
    attributes.put(
        ServerWebExchangeUtils.GATEWAY_LOADBALANCER_RESPONSE_ATTR,
        new DefaultResponse(
            registered != null
                ? registered
                : new DefaultServiceInstance(
                    backend.id(), pool.name(), url.host(), url.port(), url.secure())));
  }

  /**
   * Takes the load balancer's place in a chain. The backend is chosen only after all filters, so
   * those that come later get a forecast.
   *
   * @param gathering asks the beans that keys come from
   */
  void takeOver(
      List<GatewayFilter> chain,
      Router router,
      boolean loadBalanced,
      Function<ServerWebExchange, Mono<Void>> gathering) {
    boolean read =
        chain.stream()
            .anyMatch(
                filter ->
                    orderOf(filter) > LOAD_BALANCER_ORDER
                        && !originOf(filter).startsWith("org.springframework.cloud.gateway."));
    // A bean would be asked twice, which only a route that had a load balancer is worth.
    boolean forecasts = read && (loadBalanced || router.keyBeans().isEmpty());
    if (forecasts || loadBalanced) {
      chain.replaceAll(
          filter -> STOCK_ROUTING.matcher(originOf(filter)).matches() ? unlessOwn(filter) : filter);
      chain.add(
          new OrderedGatewayFilter(
              (exchange, next) -> {
                if (!leadsToThePool(exchange)) {
                  return next.filter(exchange);
                }
                exchange
                    .getAttributes()
                    .put(
                        OWN_URL,
                        exchange.getRequiredAttribute(
                            ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR));
                return !forecasts
                    ? next.filter(exchange)
                    : gathering
                        .apply(exchange)
                        .then(Mono.fromRunnable(() -> forecast(exchange, router)))
                        .then(Mono.defer(() -> next.filter(exchange)));
              },
              LOAD_BALANCER_ORDER - 1));
    }
  }

  /** A filter may have sent the request elsewhere. */
  private static boolean leadsToThePool(ServerWebExchange exchange) {
    URI url = exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR);
    Route route = exchange.getRequiredAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR);
    URI own =
        exchange.getAttributes().containsKey(ServerWebExchangeUtils.GATEWAY_SCHEME_PREFIX_ATTR)
            ? URI.create(route.getUri().getRawSchemeSpecificPart())
            : route.getUri();
    return url != null
        && url.getScheme() != null
        && url.getScheme().equalsIgnoreCase(own.getScheme())
        && Objects.equals(own.getHost(), url.getHost());
  }

  private void forecast(ServerWebExchange exchange, Router router) {
    FilteredRequest request = new FilteredRequest(exchange);
    Forecast expected = Forecast.of(router, request);
    if (expected != null) {
      set(exchange, router.pool(), expected.backend(), expected.reason(), request.outgoingTarget());
    }
  }

  private static GatewayFilter unlessOwn(GatewayFilter stock) {
    return new OrderedGatewayFilter(
        (exchange, chain) ->
            Objects.equals(
                    exchange.getAttribute(OWN_URL),
                    exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR))
                ? chain.filter(exchange)
                : stock.filter(exchange, chain),
        orderOf(stock));
  }

  private static int orderOf(GatewayFilter filter) {
    return filter instanceof Ordered ordered ? ordered.getOrder() : Ordered.LOWEST_PRECEDENCE;
  }

  static String originOf(GatewayFilter filter) {
    if (filter instanceof OrderedGatewayFilter ordered) {
      return originOf(ordered.getDelegate());
    }
    return filter instanceof DecoratingProxy global
        ? global.getDecoratedClass().getName()
        : Extensions.originOf(filter);
  }
}
