package dev.ringway.direct;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.edition.Editions;
import dev.ringway.http.Peer;
import dev.ringway.relay.Downstream;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.boot.reactor.netty.NettyServerCustomizer;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.cloud.gateway.event.RefreshRoutesEvent;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionWriter;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import reactor.core.publisher.Mono;

/** Which requests take the direct lane. Above all, none that a filter should have seen. */
@ExtendWith(LeakCheck.class)
class DirectLaneTest {
  private static Mono<Void> deny(ServerWebExchange exchange) {
    exchange.getResponse().setStatusCode(HttpStatus.UNAUTHORIZED);
    return exchange.getResponse().setComplete();
  }

  static class WithWebFilter {
    @Bean
    WebFilter login() {
      return (exchange, chain) ->
          exchange.getRequest().getURI().getPath().equals("/secret")
              ? deny(exchange)
              : chain.filter(exchange);
    }
  }

  static class WithGlobalFilter {
    /** Without an order, and on another thread. */
    @Bean
    GlobalFilter login() {
      return (exchange, chain) ->
          Mono.delay(Duration.ofMillis(1))
              .then(
                  Mono.defer(
                      () ->
                          exchange.getRequest().getURI().getPath().equals("/secret")
                              ? deny(exchange)
                              : chain.filter(exchange)))
              .then(Mono.delay(Duration.ofMillis(1)))
              .then();
    }
  }

  static class WithAccessLog {
    @Bean
    NettyServerCustomizer logEachRequest() {
      return server -> server.accessLog(true);
    }
  }

  static class WithRoutesInCode {
    @Bean
    RouteLocator routes(RouteLocatorBuilder builder) {
      return builder
          .routes()
          .route("both", route -> route.path("/both").and().method("GET").uri("ring://default"))
          .route(
              "shout",
              route ->
                  route
                      .path("/shout")
                      .filters(
                          filters ->
                              filters
                                  .modifyRequestBody(
                                      String.class,
                                      String.class,
                                      (exchange, body) -> Mono.just(body + "?"))
                                  .modifyResponseBody(
                                      String.class,
                                      String.class,
                                      (exchange, body) -> Mono.just(body + "!")))
                      .uri("ring://default"))
          .route("either", route -> route.path("/a").or().path("/b").uri("ring://default"))
          .route("later", route -> route.path("/**").uri("ring://default"))
          .build();
    }
  }

  private static List<String> lanes(Gateway gateway) {
    return gateway
        .admin("GET", "/admin/routes")
        .json()
        .get("routes")
        .valueStream()
        .map(route -> route.get("lane").asString() + ": " + route.get("reason").asString())
        .toList();
  }

  @ParameterizedTest
  @ValueSource(classes = {WithWebFilter.class, WithGlobalFilter.class})
  void someonesFilterIsNeverBypassed(Class<?> filter) throws IOException {
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway = Gateway.start(List.of(filter));
        Wire client = Wire.connect(gateway.port())) {
      gateway.use(
          "default",
          backend.on("/large", (wire, head) -> wire.reply(200, wire.withBody(head).body())));
      assertThat(lanes(gateway))
          .singleElement()
          .asString()
          .matches("gateway: the \\w+Filter login may act on it");
      assertThat(client.request("GET", "/secret").response().status()).isEqualTo(401);
      assertThat(backend.seen()).isEmpty();
      assertThat(
              client
                  .request("POST", "/large", "Content-Length: 2000000")
                  .send("x".repeat(2_000_000))
                  .response()
                  .body()
                  .length())
          .isEqualTo(2_000_000);
    }
  }

  @Test
  void corsSettingsAreAppliedByTheGateway() {
    String cors = "spring.cloud.gateway.server.webflux.globalcors.cors-configurations.[/**].";
    try (Gateway gateway =
        Gateway.start(cors + "allowed-origins=http://ok.test", cors + "allowed-methods=PUT")) {
      assertThat(lanes(gateway)).containsExactly("gateway: CORS is configured");
      assertThat(
              Wire.call(
                      gateway.port(),
                      "OPTIONS",
                      "/",
                      "Origin: http://ok.test",
                      "Access-Control-Request-Method: PUT")
                  .header("Access-Control-Allow-Origin"))
          .isEqualTo("http://ok.test");
      assertThat(Wire.call(gateway.port(), "PUT", "/", "Origin: http://other.test").status())
          .isEqualTo(403);
    }
  }

  @Test
  void defaultFiltersRuleItOut() {
    try (Gateway gateway =
        Gateway.start(
            "spring.cloud.gateway.server.webflux.default-filters[0]=AddResponseHeader=A,b")) {
      assertThat(lanes(gateway))
          .containsExactly("gateway: it has filters, or there are default filters");
    }
  }

  @Test
  void aPredicateThatItCannotEvaluateEndsTheTable() throws IOException {
    try (TestBackend backend = new TestBackend("a");
        Gateway.InProcess gateway = Gateway.start(List.of(WithRoutesInCode.class));
        Wire client = Wire.connect(gateway.port())) {
      assertThat(lanes(gateway))
          .containsExactly(
              "direct: no filter applies to it",
              "gateway: it has filters, or there are default filters",
              "gateway: it has a predicate other than Path, Host and Method",
              "gateway: the earlier route \"either\" has a predicate other than Path, Host and Method");
      assertThat(Stream.of("/both", "/shout", "/a", "/c").filter(target -> takes(gateway, target)))
          .containsExactly("/both");
      gateway.use("default", backend);
      assertThat(client.request("POST", "/shout", "Content-Length: 2").send("hi").response().body())
          .isEqualTo("a!");
      assertThat(backend.last().body()).isEqualTo("hi?");
    }
  }

  @Test
  void doubtfulPathsGoToTheGatewayInOrderAndRefreshesAreFollowed() throws IOException {
    String[] settings =
        new Routes()
            .route("private", "ring://default", "Path=/private/**")
            .filter("SetStatus=401")
            .route("rest", "ring://default", "Path=/**")
            .and();
    try (TestBackend backend = new TestBackend("a");
        Gateway.InProcess gateway = Gateway.start(settings);
        Wire client = Wire.connect(gateway.port())) {
      gateway.use("default", backend);
      assertThat(
              Stream.of(
                      "/open?%7B",
                      "/.well-known/x",
                      "/private/x",
                      "/%70rivate/x",
                      "/private;a/x",
                      "//private/x",
                      "/a/../private",
                      "/a/.",
                      "/a\\b")
                  .filter(target -> takes(gateway, target)))
          .containsExactly("/open?%7B", "/.well-known/x");

      List<String> targets =
          List.of("/open", "/%70rivate/x", "/open", "/private;a/x", "/private", "/open");
      client.send(
          targets.stream()
              .map(target -> "GET " + target + " HTTP/1.1\r\nHost: h\r\n\r\n")
              .collect(Collectors.joining()));
      for (String target : targets) {
        assertThat(client.response().status())
            .as(target)
            .isEqualTo(target.equals("/open") ? 200 : target.contains(";") ? 400 : 401);
      }

      for (String definition :
          List.of("closed=ring://default,Path=/open", "typo=ring://nowhere,Path=/typo")) {
        RouteDefinition route = new RouteDefinition(definition);
        route.setOrder(-1);
        route.setFilters(List.of(new FilterDefinition("SetStatus=403")));
        gateway.context().getBean(RouteDefinitionWriter.class).save(Mono.just(route)).block();
      }
      gateway.context().publishEvent(new RefreshRoutesEvent(this));
      assertThat(client.request("GET", "/open").response().status()).isEqualTo(403);
      assertThat(client.request("GET", "/typo").response().status()).isEqualTo(503);
      assertThat(takes(gateway, "/other")).isTrue();
    }
  }

  /** The relay is never started, so it needs no event loop, and of its client only the record. */
  private static boolean takes(Gateway.InProcess gateway, String target) {
    HttpRequest request = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, target);
    return gateway
            .context()
            .getBean(DirectLane.class)
            .relay(
                gateway.context().getBean(Editions.class).current(),
                request,
                new Peer("127.0.0.1", false, false),
                null,
                (Downstream)
                    Proxy.newProxyInstance(
                        Downstream.class.getClassLoader(),
                        new Class<?>[] {Downstream.class},
                        (self, method, arguments) ->
                            RequestRecord.ended(
                                gateway.context().getBean(Editions.class).current().accessLog())))
        != null;
  }

  @Test
  @ExtendWith(OutputCaptureExtension.class)
  void eachHttp2StreamTakesItsOwnLane(CapturedOutput log) throws IOException {
    String spring = "org.springframework.web.server.adapter.HttpWebHandlerAdapter";
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway =
            Gateway.start(
                new Routes()
                    .route("plain", "ring://default", "Path=/plain")
                    .route("guarded", "ring://default", "Header=Host")
                    .and("logging.level." + spring + "=debug"));
        Http2Wire client = Http2Wire.connect(gateway.port())) {
      gateway.use("default", backend);

      assertThat(client.request(1, "GET", "/plain", true).status(1)).isEqualTo(200);
      assertThat(client.request(3, "GET", "/other", true).status(3)).isEqualTo(200);
      assertThat(client.request(5, "GET", "/plain", true).status(5)).isEqualTo(200);

      assertThat(log).contains("GET \"/other\"").doesNotContain("GET \"/plain\"");
    } finally {
      LoggingSystem.get(getClass().getClassLoader()).setLogLevel(spring, null);
    }
  }

  @Test
  @ExtendWith(OutputCaptureExtension.class)
  void handlersThatWorkOnFramesSeeEveryStream(CapturedOutput log) throws IOException {
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway = Gateway.start(List.of(WithAccessLog.class));
        Http2Wire client = Http2Wire.connect(gateway.port())) {
      gateway.use(
          "default", backend.otherwise((wire, head) -> wire.reply(200, "x".repeat(60_000))));

      Http2Wire.Frame last =
          client
              .request(1, "GET", "/large", true)
              .next(frame -> frame.stream() == 1 && frame.endsStream());

      assertThat(last.type()).isEqualTo(Http2FrameTypes.DATA);
      Eventually.passes(() -> assertThat(log).contains("GET /large HTTP/2.0\" 200 60000"));
    }
  }
}
