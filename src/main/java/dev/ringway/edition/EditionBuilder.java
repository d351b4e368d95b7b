package dev.ringway.edition;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.config.AffinitySettings;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.http.TrustedProxies;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pool;
import dev.ringway.pool.PoolView;
import dev.ringway.pool.Pools;
import dev.ringway.routing.Affinity;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import dev.ringway.upstream.Connector;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.Upstreams;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.web.cors.reactive.CorsConfigurationSource;
import reactor.core.publisher.Flux;

/** Builds editions. A pool's state passes from one to the next by its name. */
public final class EditionBuilder {
  private final Connector connector;
  private final Supplier<Affinity.Factory> affinities;
  private final AccessLog accessLog;
  private final Clock clock;
  private final Flux<Route> routes;

  /** An edition has {@code routes} until it is given a list of its own. */
  public EditionBuilder(
      Connector connector,
      Supplier<Affinity.Factory> affinities,
      AccessLog accessLog,
      Clock clock,
      Flux<Route> routes) {
    this.connector = connector;
    this.affinities = affinities;
    this.accessLog = accessLog;
    this.clock = clock;
    this.routes = routes;
  }

  public Editions first(Settings settings, @Nullable CorsConfigurationSource cors, Pools pools) {
    Edition first = build(settings, cors, pools.all().stream().map(Pool::view).toList(), Map.of());
    connector.use(first.upstreams().all());
    return new Editions(first);
  }

  /**
   * Changes nothing that is in use. Throws a {@link StartupException} if the settings are faulty.
   */
  public Edition next(
      Settings settings,
      @Nullable CorsConfigurationSource cors,
      List<Upstream> serving,
      Ledger ledger) {
    Map<String, Upstream> earlier = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    serving.forEach(upstream -> earlier.put(upstream.router().pool().name(), upstream));
    List<PoolView> views = new ArrayList<>();
    settings
        .pools()
        .forEach(
            (name, wanted) ->
                views.add(
                    StartupException.naming(
                        "ringway.pools." + name,
                        () -> {
                          Upstream known = earlier.get(name);
                          if (known != null) {
                            return known.router().pool().propose(wanted);
                          }
                          Pool added = new Pool(name, wanted, clock);
                          ledger.introduce(added);
                          return added.view();
                        })));
    return build(settings, cors, views, earlier);
  }

  /** Makes the pools and connections follow an edition that is about to be put in force. */
  public void adopt(Edition next, Ledger ledger) {
    ledger.adopt(next.views());
    connector.use(next.upstreams().all());
  }

  private Edition build(
      Settings settings,
      @Nullable CorsConfigurationSource cors,
      List<PoolView> views,
      Map<String, Upstream> earlier) {
    TrustedProxies proxies =
        StartupException.naming(
            "ringway.trusted-proxies", () -> new TrustedProxies(settings.trustedProxies()));

    Routers routers =
        new Routers(
            views,
            view -> {
              AffinitySettings wanted = view.settings().affinity();
              Affinity affinity =
                  wanted == null ? null : affinities.get().create(view.pool(), wanted);
              Upstream last = earlier.get(view.pool().name());
              return new Router(
                  view, settings, proxies, affinity, clock, last == null ? null : last.router());
            });
    Upstreams upstreams =
        new Upstreams(
            routers,
            settings.timeouts(),
            router -> connector.upstreamOf(router, settings, earlier.get(router.pool().name())));
    AccessLog log =
        accessLog.with(
            settings.accessLog(), routers.all().stream().map(Router::credentialMask).toList());
    return new Edition(settings, proxies, upstreams, log, cors, routes);
  }
}
