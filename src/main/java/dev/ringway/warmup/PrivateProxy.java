package dev.ringway.warmup;

import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_1_1;
import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_2;

import dev.ringway.accesslog.AccessLog;
import dev.ringway.channel.TlsContexts;
import dev.ringway.config.PoolSettings.Protocol;
import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import dev.ringway.direct.DirectLane;
import dev.ringway.edition.EditionBuilder;
import dev.ringway.edition.Editions;
import dev.ringway.gateway.matching.PrivateGateway;
import dev.ringway.listener.Listener;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Capacity;
import dev.ringway.pool.Pools;
import dev.ringway.routing.Affinity;
import dev.ringway.text.Text;
import dev.ringway.upstream.Connector;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import java.net.SocketAddress;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.webflux.autoconfigure.WebFluxProperties;
import org.springframework.cloud.gateway.handler.predicate.PathRoutePredicateFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ApplicationContext;
import org.springframework.http.server.reactive.ReactorHttpHandlerAdapter;
import reactor.core.publisher.Flux;
import reactor.netty.DisposableServer;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.server.HttpServer;
import reactor.netty.resources.LoopResources;
import reactor.netty.tcp.SslProvider;

/** A second proxy on a loopback port, with default settings and stub backends. */
final class PrivateProxy implements AutoCloseable {
  static final String LOOPBACK = "127.0.0.1";
  private static final int BACKENDS_PER_POOL = 3;

  private final LoopResources loops;
  private final @Nullable SslContext tls;
  private final List<StubBackend> backends = new ArrayList<>();
  private final DisposableServer server;

  PrivateProxy(ApplicationContext real, @Nullable SslBundle certificate) {
    this.loops = real.getBean(LoopResources.class);
    this.tls =
        certificate == null
            ? null
            : new TlsContexts(real.getBean(Settings.class).boringSsl())
                .forServer(certificate, ClientAuth.NONE, List.of(HTTP_2, HTTP_1_1));
    try {
      this.server = start(real, startBackends());
    } catch (RuntimeException e) {
      backends.forEach(StubBackend::close);
      throw e;
    }
  }

  /** The path under which requests take this lane, to backends that speak this protocol. */
  static String pathTo(Protocol protocol, boolean direct) {
    return "/" + Text.nameOf(protocol) + (direct ? "-direct" : "-gateway");
  }

  private Settings startBackends() {
    Map<String, String> properties = new HashMap<>();
    for (Protocol protocol : Protocol.values()) {
      StubBackend backend = new StubBackend(loops, protocol);
      backends.add(backend);
      String pool = "ringway.pools." + Text.nameOf(protocol);
      properties.put(pool + ".protocol", Text.nameOf(protocol));
      for (int i = 0; i < BACKENDS_PER_POOL; i++) {
        properties.put(pool + ".backends[" + i + "].id", "stub-" + i);
        properties.put(pool + ".backends[" + i + "].url", LOOPBACK + ":" + backend.port());
      }
    }
    return SettingsReader.of(properties);
  }

  private DisposableServer start(ApplicationContext real, Settings settings) {
    Clock clock = Clock.systemUTC();
    Budget budget = new Budget(settings.limits(), Capacity.ofThisProcess(), isSecure());
    Editions editions =
        new EditionBuilder(
                new Connector(real.getBean(SslBundles.class), loops, budget),
                () -> real.getBean(Affinity.Factory.class),
                new AccessLog(settings.accessLog()),
                clock,
                Flux.empty())
            .first(settings, null, new Pools(settings.pools(), clock));
    List<Route> routes = new ArrayList<>();
    for (Protocol protocol : Protocol.values()) {
      routes.add(route(protocol, true).build());
      routes.add(
          route(protocol, false).filter((exchange, chain) -> chain.filter(exchange)).build());
    }
    editions.publish(editions.current().withRoutes(routes));
    HttpServer http =
        HttpServer.create()
            .accessLog(false)
            .runOn(loops)
            .host(LOOPBACK)
            .port(0)
            .protocol(HttpProtocol.HTTP11, isSecure() ? HttpProtocol.H2 : HttpProtocol.H2C)
            .handle(new ReactorHttpHandlerAdapter(PrivateGateway.over(editions, real)));
    return new Listener(editions, DirectLane.over(editions.current(), routes, real), budget)
        .customize(secured(http))
        .bindNow();
  }

  private HttpServer secured(HttpServer http) {
    if (tls == null) {
      return http;
    }
    SslProvider provider = SslProvider.builder().sslContext(tls).build();
    return http.secure(
        spec ->
            spec.sslContext(provider.getSslContext())
                .setSniAsyncMappings((name, found) -> found.setSuccess(provider)));
  }

  private static Route.AsyncBuilder route(Protocol protocol, boolean direct) {
    String path = pathTo(protocol, direct);
    return Route.async()
        .id(path)
        .uri("ring://" + Text.nameOf(protocol))
        .asyncPredicate(
            new PathRoutePredicateFactory(new WebFluxProperties())
                .applyAsync(config -> config.setPatterns(List.of(path + "/**"))));
  }

  boolean isSecure() {
    return tls != null;
  }

  @Nullable SslContext tls() {
    return tls;
  }

  SocketAddress address() {
    return server.address();
  }

  LoopResources loops() {
    return loops;
  }

  @Override
  public void close() {
    server.dispose();
    backends.forEach(StubBackend::close);
  }
}
