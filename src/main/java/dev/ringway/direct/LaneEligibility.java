package dev.ringway.direct;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Settings;
import dev.ringway.edition.Edition;
import dev.ringway.gateway.Extensions;
import dev.ringway.gateway.matching.EarlierMappings;
import dev.ringway.launch.Executable;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeansException;
import org.springframework.beans.DirectFieldAccessor;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.boot.web.server.reactive.ReactiveWebServerFactory;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ApplicationContext;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.web.server.adapter.HttpWebHandlerAdapter;
import org.springframework.web.server.handler.ExceptionHandlingWebHandler;
import org.springframework.web.server.handler.FilteringWebHandler;

/**
 * Finds what rules out the direct lane. It follows the objects that a request in the gateway lane
 * passes, from the server to the routes' filters, and each must be one that is known to leave a
 * plain route alone. Whatever is unknown or unreadable is an obstacle, however it got there.
 */
final class LaneEligibility {
  private static final List<String> SETTINGS =
      List.of(
          "server.compression.enabled",
          "server.netty.max-keep-alive-requests",
          "spring.webflux.base-path",
          "reactor.netty.http.server.accessLogEnabled");

  private final ApplicationContext context;

  private LaneEligibility(ApplicationContext context) {
    this.context = context;
  }

  /** Returns the first obstacle in words, or null if there is none. */
  static @Nullable String find(ApplicationContext context, Edition edition, List<Route> routes) {
    if (!Executable.runsIn(context.getEnvironment())) {
      return "the application runs its own server";
    }
    Settings settings = edition.settings();
    if (settings.directLane() == Settings.Use.OFF) {
      return "ringway.direct-lane is off";
    }
    if (settings.tracing()) {
      return "tracing is on";
    }
    if (edition.globalCors() != null
        || routes.stream().anyMatch(route -> route.getMetadata().containsKey("cors"))) {
      return "CORS is configured";
    }
    for (String name : SETTINGS) {
      if (!context.getEnvironment().getProperty(name, "false").equalsIgnoreCase("false")) {
        return name + " is set";
      }
    }
    try {
      LaneEligibility path = new LaneEligibility(context);
      return Stream.of(path.inServer(), path.inHandlers(), path.inGateway())
          .flatMap(found -> found)
          .findFirst()
          .orElse(null);
    } catch (BeansException unreadable) {
      return "the application's request path cannot be inspected";
    }
  }

  private Stream<String> inServer() {
    ReactiveWebServerFactory bean = context.getBean(ReactiveWebServerFactory.class);
    if (bean.getClass() != NettyReactiveWebServerFactory.class) {
      return Stream.of(describe("server factory", bean));
    }
    NettyReactiveWebServerFactory factory = (NettyReactiveWebServerFactory) bean;
    Object routeProviders = new DirectFieldAccessor(factory).getPropertyValue("routeProviders");
    return Stream.of(
            unknownBeans(WebServerFactoryCustomizer.class),
            unknown("NettyServerCustomizer", factory.getServerCustomizers()),
            unknown("NettyRouteProvider", (Collection<?>) requireNonNull(routeProviders)),
            factory.getCompression() != null && factory.getCompression().getEnabled()
                ? Stream.of("the server compresses responses")
                : Stream.<String>empty())
        .flatMap(found -> found);
  }

  private Stream<String> inHandlers() {
    HttpHandler first = context.getBean(HttpHandler.class);
    if (first.getClass() != HttpWebHandlerAdapter.class) {
      return Stream.of(describe("HttpHandler", first));
    }
    HttpWebHandlerAdapter adapter = (HttpWebHandlerAdapter) first;
    if (adapter.getForwardedHeaderTransformer() != null) {
      return Stream.of(
          describe("ForwardedHeaderTransformer", adapter.getForwardedHeaderTransformer()));
    }
    if (!adapter.getObservationRegistry().isNoop()) {
      return Stream.of("requests are observed");
    }
    if (adapter.getDelegate().getClass() != ExceptionHandlingWebHandler.class) {
      return Stream.of(describe("WebHandler", adapter.getDelegate()));
    }
    ExceptionHandlingWebHandler errors = (ExceptionHandlingWebHandler) adapter.getDelegate();
    if (errors.getDelegate().getClass() != FilteringWebHandler.class) {
      return Stream.of(describe("WebHandler", errors.getDelegate()));
    }
    FilteringWebHandler filters = (FilteringWebHandler) errors.getDelegate();
    return Stream.of(
            unknown("WebFilter", filters.getFilters()),
            unknown("WebExceptionHandler", errors.getExceptionHandlers()),
            unknown("WebHandler", List.of(filters.getDelegate())))
        .flatMap(found -> found);
  }

  private Stream<String> inGateway() {
    return Stream.of(
            unknown("HandlerMapping", EarlierMappings.in(context)),
            unknownBeans(GlobalFilter.class),
            unknownBeans(HttpHeadersFilter.class))
        .flatMap(found -> found);
  }

  private Stream<String> unknownBeans(Class<?> type) {
    return unknown(type.getSimpleName(), context.getBeanProvider(type).stream().toList());
  }

  private Stream<String> unknown(String kind, Collection<?> parts) {
    return parts.stream()
        .filter(part -> !Extensions.isStock(part))
        .map(part -> describe(kind, part));
  }

  private String describe(String kind, Object part) {
    String name =
        context.getBeansOfType(part.getClass(), false, false).entrySet().stream()
            .filter(bean -> bean.getValue() == part)
            .map(Map.Entry::getKey)
            .findFirst()
            .orElse(Extensions.originOf(part));
    return "the " + kind + " " + name + " may act on it";
  }
}
