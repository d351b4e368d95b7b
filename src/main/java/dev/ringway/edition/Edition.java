package dev.ringway.edition;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.config.Settings;
import dev.ringway.http.TrustedProxies;
import dev.ringway.pool.PoolView;
import dev.ringway.routing.Router;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.Upstreams;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.web.cors.reactive.CorsConfigurationSource;
import reactor.core.publisher.Flux;

/** One version of the settings, and what is built from it. Immutable. */
public final class Edition {
  private final Settings settings;
  private final TrustedProxies proxies;
  private final Upstreams upstreams;
  private final @Nullable CorsConfigurationSource globalCors;
  private final AccessLog accessLog;
  private final Flux<Route> routes;

  public Edition(
      Settings settings,
      TrustedProxies proxies,
      Upstreams upstreams,
      AccessLog accessLog,
      @Nullable CorsConfigurationSource globalCors,
      Flux<Route> routes) {
    this.settings = settings;
    this.proxies = proxies;
    this.upstreams = upstreams;
    this.accessLog = accessLog;
    this.globalCors = globalCors;
    this.routes = routes;
  }

  public Edition withRoutes(List<Route> built) {
    return new Edition(
        settings, proxies, upstreams, accessLog, globalCors, Flux.fromIterable(built));
  }

  public Settings settings() {
    return settings;
  }

  public TrustedProxies proxies() {
    return proxies;
  }

  public Upstreams upstreams() {
    return upstreams;
  }

  public AccessLog accessLog() {
    return accessLog;
  }

  public List<Router> routers() {
    return upstreams.all().stream().map(Upstream::router).toList();
  }

  public List<PoolView> views() {
    return routers().stream().map(Router::view).toList();
  }

  public @Nullable Router routerOf(String pool) {
    Upstream upstream = upstreams.find(pool);
    return upstream == null ? null : upstream.router();
  }

  /** Null if there are none, and in an application, which sees to that itself. */
  public @Nullable CorsConfigurationSource globalCors() {
    return globalCors;
  }

  public Flux<Route> routes() {
    return routes;
  }
}
