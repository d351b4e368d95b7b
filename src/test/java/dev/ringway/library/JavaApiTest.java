package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.api.ConsistentHash;
import dev.ringway.api.KeyRule;
import dev.ringway.api.RingwayPools;
import dev.ringway.api.Routed;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.loadbalancer.Response;
import org.springframework.cloud.gateway.event.RefreshRoutesEvent;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionWriter;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.context.annotation.Bean;
import org.springframework.test.web.reactive.server.WebTestClient;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * What an application's own code can do: the filter on {@code lb://} routes, the attributes and the
 * pools.
 */
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
class JavaApiTest {
  @AutoClose private static final TestBackend A = new TestBackend("a");
  @AutoClose private static final TestBackend B = new TestBackend("b");
  @AutoClose private static Gateway.InProcess application;
  private static final Queue<String> SEEN = new ConcurrentLinkedQueue<>();

  static class Shop {
    @Bean
    RouteLocator routes(RouteLocatorBuilder routes) {
      return routes
          .routes()
          .route(
              "coded",
              route ->
                  route
                      .path("/coded/**")
                      .filters(
                          filters ->
                              filters
                                  .stripPrefix(1)
                                  .filter(ConsistentHash.by(KeyRule.of("query:u").inLowerCase())))
                      .uri("lb://carts"))
          .build();
    }

    @Bean
    GlobalFilter afterTheLoadBalancer() {
      return (exchange, chain) -> {
        SEEN.add(describe(exchange));
        return chain.filter(exchange).doOnSuccess(done -> SEEN.add(describe(exchange)));
      };
    }

    private static String describe(ServerWebExchange exchange) {
      Response<ServiceInstance> chosen =
          exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_LOADBALANCER_RESPONSE_ATTR);
      return exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR)
          + " "
          + (chosen == null ? null : chosen.getServer().getMetadata())
          + " "
          + Routed.of(exchange).map(Routed::reason).orElse(null);
    }
  }

  static class Mistyped {
    @Bean
    RouteLocator routes(RouteLocatorBuilder routes) {
      return routes.routes().route("typo", route -> route.path("/**").uri("ring://crats")).build();
    }
  }

  @BeforeAll
  static void start() {
    String instances = "spring.cloud.discovery.client.simple.instances.carts";
    application =
        Gateway.startApplication(
            List.of(Shop.class),
            new Routes()
                .route("carts", "lb://carts", "Path=/carts/**")
                .filter("ConsistentHash=header:X-User-Id")
                .route("none", "lb://absent", "Path=/absent")
                .filter("ConsistentHash=path")
                .route("secure", "lb:https://vault", "Path=/vault")
                .filter("ConsistentHash=path")
                .route(
                    "unusable", "lb://" + "n".repeat(32) + "." + "n".repeat(32), "Path=/unusable")
                .filter("ConsistentHash=path")
                .route("own", "ring://own", "Path=/own")
                .and(
                    "ringway.store.type=memory",
                    "ringway.pools.own.hot-keys=true",
                    "spring.cloud.discovery.client.simple.instances.vault[0].uri=" + A.url(),
                    instances + "[0].uri=" + A.url(),
                    instances + "[0].metadata.name=a",
                    instances + "[1].uri=" + B.url(),
                    instances + "[1].metadata.name=b"));
  }

  private static RingwayPools pools() {
    return application.context().getBean(RingwayPools.class);
  }

  private static TestBackend ownerOf(String user) {
    return pools().ownerOf("carts", user).orElseThrow().endsWith(":" + A.port()) ? A : B;
  }

  @Test
  void theFilterAloneMakesALoadBalancedRouteSticky() {
    for (int i = 0; i < 12; i++) {
      TestBackend owner = ownerOf("user-" + i);
      assertThat(application.get("/carts/x", "user-" + i).body()).isEqualTo(owner.name());
      assertThat(application.get("/coded/x?u=USER-" + i, "other").body()).isEqualTo(owner.name());
      assertThat(owner.last().header("Host")).isEqualTo("127.0.0.1:" + owner.port());
    }
    assertThat(application.metric("ringway_backend_healthy", "pool=carts")).isEqualTo(2);
    assertThat(application.get("/absent", "k").status()).isEqualTo(503);
  }

  @Test
  void aRouteThatDemandsTlsGetsIt() {
    assertThat(pools().backends("vault"))
        .singleElement()
        .extracting(backend -> backend.url().getScheme())
        .isEqualTo("https");
  }

  @Test
  void aRouteThatComesLaterGetsItsPoolAndTakesItAlong() {
    RouteDefinition late = new RouteDefinition("late=lb://late,Path=/late");
    late.setFilters(List.of(new FilterDefinition("ConsistentHash=path")));
    RouteDefinitionWriter routes = application.context().getBean(RouteDefinitionWriter.class);
    routes.save(Mono.just(late)).block();
    application.context().publishEvent(new RefreshRoutesEvent(this));
    Eventually.passes(
        () ->
            assertThat(pools().names()).containsExactly("absent", "carts", "late", "own", "vault"));

    routes.delete(Mono.just("late")).block();
    application.context().publishEvent(new RefreshRoutesEvent(this));
    Eventually.passes(() -> assertThat(pools().names()).doesNotContain("late"));
  }

  @Test
  void laterFiltersSeeTheUrlTheInstanceAndTheReason() {
    TestBackend owner = ownerOf("carol");
    SEEN.clear();
    application.get("/coded/a%20b?u=carol", "other");
    String expected = owner.url() + "/a%20b?u=carol {name=" + owner.name() + "} OWNER";
    Eventually.passes(() -> assertThat(SEEN).containsExactly(expected, expected));
  }

  @Test
  void changesGoThroughTheStoreAndTheAuditAndAreHeardOf(CapturedOutput log) {
    Queue<List<RingwayPools.Backend>> heard = new ConcurrentLinkedQueue<>();
    Disposable watch = pools().watch("own").subscribe(heard::add);
    URI dead = URI.create("http://127.0.0.1:" + Ports.free());
    pools()
        .add("own", "a", URI.create(A.url()), 1)
        .then(pools().add("own", "dead", dead, 1))
        .block();

    SEEN.clear();
    assertThat(application.get("/own", application.keyOwnedBy("own", "dead")).body())
        .isEqualTo("a");
    Eventually.passes(
        () -> assertThat(SEEN).containsExactly(dead + "/own {} OWNER", A.url() + "/own {} RETRY"));

    pools().remove("own", "dead").then(pools().drain("own", "a")).block();
    Eventually.passes(
        () ->
            assertThat(heard)
                .contains(
                    List.of(new RingwayPools.Backend("a", URI.create(A.url()), 1, true, true))));
    watch.dispose();
    assertThat(application.admin("GET", "/admin/pools/own").json().get("revision").asInt())
        .isEqualTo(4);
    assertThat(log.getAll())
        .contains("caller=application pool=own revision=3 change: removed \"dead\"");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pools().remove("own", "dead").block())
        .withMessageContaining("no backend");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pools().backends("nope"))
        .withMessageContaining("no pool");
  }

  @Test
  void aMistypedPoolInCodeStopsTheStart() {
    assertThatThrownBy(() -> Gateway.startApplication(List.of(Mistyped.class)))
        .hasStackTraceContaining("Route \"typo\": uri is \"ring://crats\"");
  }

  @Test
  void aMockServerReachesBackends() {
    WebTestClient mock =
        WebTestClient.bindToApplicationContext(application.context())
            .configureClient()
            .responseTimeout(Duration.ofMinutes(1))
            .build();
    TestBackend owner = ownerOf("dave");
    mock.post()
        .uri("/carts/x")
        .header("X-User-Id", "dave")
        .body(Flux.just("one", "two"), String.class)
        .exchange()
        .expectBody(String.class)
        .isEqualTo(owner.name());
    assertThat(owner.last().body()).isEqualTo("onetwo");
    String large = "x".repeat(200_000);
    owner.on("/carts/large", (wire, head) -> wire.reply(200, large));
    mock.get()
        .uri("/carts/large")
        .header("X-User-Id", "dave")
        .exchange()
        .expectBody(String.class)
        .isEqualTo(large);
    mock.get().uri("/absent").exchange().expectStatus().isEqualTo(503);
    Eventually.passes(
        () -> assertThat(application.metric("ringway_budget_used", "resource=streams")).isZero());
  }
}
