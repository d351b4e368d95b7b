package dev.ringway.crossing;

import dev.ringway.crossing.Origin.Lane;
import dev.ringway.testing.Certificates;
import dev.ringway.testing.Routes;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The gateway's settings, with every route that needs no code. */
final class GatewaySettings {
  private static final String GATEWAY = "spring.cloud.gateway.server.webflux.";

  private GatewaySettings() {}

  static String[] of(
      Variant variant, Path certificate, Map<Protocol, String> urls, StockServers stock) {
    List<String> settings =
        new ArrayList<>(
            List.of(
                "spring.main.sources=" + RoutesInCode.class.getName(),
                GATEWAY + "filter.local-response-cache.enabled=true",
                GATEWAY + "global-filter.local-response-cache.enabled=false",
                // In the test's JVM Tomcat shares the log, and tells a stream error with its stack.
                "logging.level.org.apache.coyote=warn",
                "ringway.store.type=memory",
                "ringway.io-uring=" + variant.ioUring(),
                "ringway.timeouts.connect=30s",
                "ringway.retries.budget=1",
                "ringway.retries.min-per-second=10000"));
    if (variant.tls()) {
      settings.add("server.ssl.bundle=crossing");
      if (variant.ioUring().equals("auto")) {
        // A choice of ciphers takes the JDK's TLS. This one is fast in a JVM without C2.
        settings.add("spring.ssl.bundle.jks.crossing.options.ciphers=TLS_CHACHA20_POLY1305_SHA256");
      }
      for (String store : List.of("keystore", "truststore")) {
        String prefix = "spring.ssl.bundle.jks.crossing." + store;
        settings.add(prefix + ".location=" + certificate);
        settings.add(prefix + ".password=" + Certificates.PASSWORD);
      }
    }
    Routes routes = new Routes();
    for (Protocol backend : Protocol.values()) {
      String pool = "ringway.pools." + backend.pool();
      settings.add(pool + ".protocol=" + backend.pool());
      settings.add(pool + ".backends[0].url=" + urls.get(backend));
      settings.add(pool + ".health.passive.enabled=false");
      if (variant.tls()) {
        settings.add(pool + ".ssl-bundle=crossing");
      }
      add(routes, Route.DIRECT, backend);
    }
    for (Origin origin : Origin.values()) {
      if (origin != Origin.HTTP1 && origin != Origin.HTTP2) {
        settings.add("ringway.pools." + origin.pool() + ".protocol=http2");
        settings.add("ringway.pools." + origin.pool() + ".backends[0].url=" + stock.url(origin));
      }
      addVisits(routes, origin, Lane.DIRECT);
      addVisits(routes, origin, Lane.GATEWAY).filter("AddResponseHeader=X-Lane,gateway");
    }
    String keyed = "ringway.pools." + Refusals.POOL;
    settings.add(keyed + ".key=header:X-User-Id");
    settings.add(keyed + ".missing-key=reject");
    settings.add(keyed + ".backends[0].url=" + urls.get(Protocol.HTTP1));
    Refusals.addRoutes(routes);
    for (Protocol backend : Protocol.values()) {
      addFiltered(routes, backend);
    }
    return routes.and(settings.toArray(String[]::new));
  }

  private static void addFiltered(Routes routes, Protocol backend) {
    add(routes, Route.HEADER_FILTER, backend).filter("AddResponseHeader=X-Lane,gateway");
    retryAnyMethod(add(routes, Route.RETRY, backend), 0);
    add(routes, Route.DEFAULT_RETRY, backend).set("filters[0].name=Retry");
    cacheRequest(add(routes, Route.CACHE_REQUEST, backend));
    retryAnyMethod(cacheRequest(add(routes, Route.CACHE_REQUEST_RETRY, backend)), 1);
    add(routes, Route.REMOVE_JSON, backend)
        .filter("RemoveJsonAttributesResponseBody=" + Bodies.REMOVED_ATTRIBUTE);
    add(routes, Route.RESPONSE_CACHE, backend).filter("LocalResponseCache=10m,4MB");
  }

  private static Routes add(Routes routes, Route route, Protocol backend) {
    return routes.route(
        route.id(backend), "ring://" + backend.pool(), "Path=" + route.pathPattern(backend));
  }

  private static Routes addVisits(Routes routes, Origin origin, Lane lane) {
    String id = origin.routeId(lane);
    return routes.route(id, "ring://" + origin.pool(), "Path=/" + id + "/**");
  }

  private static Routes cacheRequest(Routes routes) {
    return routes
        .set("filters[0].name=CacheRequestBody")
        .set("filters[0].args.bodyClass=java.lang.String");
  }

  private static void retryAnyMethod(Routes routes, int position) {
    String filter = "filters[" + position + "]";
    routes.set(filter + ".name=Retry").set(filter + ".args.methods=GET,POST,PUT");
  }
}
