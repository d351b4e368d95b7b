package dev.ringway.gateway;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Tells the parts that every gateway has on its request path from those that someone added. */
public final class Extensions {
  private static final String GATEWAY = "org.springframework.cloud.gateway.";

  /**
   * They act only for other URI schemes or for a route's own filters, or Ringway does their job.
   */
  private static final Set<String> STOCK_FILTERS =
      Stream.of(
              "config.GatewayNoLoadBalancerClientAutoConfiguration$NoLoadBalancerClientFilter",
              "filter.AdaptCachedBodyGlobalFilter",
              "filter.ForwardPathFilter",
              "filter.ForwardRoutingFilter",
              "filter.NettyRoutingFilter",
              "filter.NettyWriteResponseFilter",
              "filter.RemoveCachedBodyFilter",
              "filter.RouteToRequestUrlFilter",
              "filter.WebsocketRoutingFilter",
              "filter.headers.ForwardedHeadersFilter",
              "filter.headers.GRPCRequestHeadersFilter",
              "filter.headers.GRPCResponseHeadersFilter",
              "filter.headers.RemoveForwardedHeadersFilter",
              "filter.headers.RemoveHopByHopHeadersFilter",
              "filter.headers.RemoveXForwardedHeadersFilter",
              "filter.headers.TransferEncodingNormalizationHeadersFilter",
              "filter.headers.XForwardedHeadersFilter")
          .map(name -> GATEWAY + name)
          .collect(Collectors.toUnmodifiableSet());

  /** They set up the server as the settings say, answer errors, or are Ringway's own. */
  private static final Set<String> STOCK_HANDLERS =
      Set.of(
          "dev.ringway.gateway.FailureHandler",
          "dev.ringway.gateway.matching.TrafficDispatcher",
          "dev.ringway.listener.Listener",
          "dev.ringway.listener.ServerTls",
          "org.springframework.boot.reactor.netty.autoconfigure.NettyReactiveWebServerFactoryCustomizer",
          "org.springframework.boot.web.server.autoconfigure.reactive.ReactiveWebServerFactoryCustomizer",
          "org.springframework.boot.webflux.autoconfigure.error.DefaultErrorWebExceptionHandler",
          "org.springframework.web.reactive.handler.WebFluxResponseStatusExceptionHandler",
          "org.springframework.web.server.handler.ExceptionHandlingWebHandler$CheckpointInsertingHandler");

  private Extensions() {}

  /** Whether a plain {@code ring://} route can do without this part. A subclass is not stock. */
  public static boolean isStock(Object part) {
    String origin = originOf(part);
    return STOCK_FILTERS.contains(origin) || STOCK_HANDLERS.contains(origin);
  }

  /** The name of its class, or for a lambda that of the class that made it. */
  public static String originOf(Object part) {
    Class<?> type = part.getClass();
    return (type.isHidden() ? type.getNestHost() : type).getName();
  }
}
