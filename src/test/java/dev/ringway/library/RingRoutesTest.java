package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.api.KeySupplier;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.WebFilter;
import reactor.core.publisher.Mono;

/** {@code ring://} routes in an application, beside its own filters and beans. */
@ExtendWith(LeakCheck.class)
class RingRoutesTest {
  private static final List<TestBackend> BACKENDS =
      Stream.of("a", "b", "c").map(TestBackend::new).toList();
  private static Gateway.InProcess application;

  /** Some have names and types that Ringway might have used too. */
  static class Beans {
    @Bean({"clock", "store", "guard", "budget", "pools"})
    Clock clock() {
      return Clock.fixed(Instant.EPOCH, ZoneOffset.UTC);
    }

    @Bean
    WebFilter roles() {
      return (exchange, chain) ->
          Mono.delay(Duration.ofMillis(1))
              .then(
                  chain.filter(
                      exchange
                          .mutate()
                          .request(request -> request.header("X-Role", "guest"))
                          .build()));
    }

    @Bean
    WebFilter sessions() {
      return (exchange, chain) ->
          exchange
              .getSession()
              .doOnNext(
                  session -> {
                    if (exchange.getRequest().getHeaders().getUpgrade() != null) {
                      session.start();
                    }
                  })
              .then(chain.filter(exchange));
    }

    @Bean
    KeySupplier tenant() {
      return exchange -> {
        String name = exchange.getRequest().getQueryParams().getFirst("tenant");
        return "broken".equals(name)
            ? Mono.error(new ResponseStatusException(HttpStatus.FORBIDDEN))
            : Mono.justOrEmpty(name).delayElement(Duration.ofMillis(1));
      };
    }

    @Bean
    Predicate<String> anyBody() {
      return body -> true;
    }
  }

  @BeforeAll
  static void start() {
    application =
        Gateway.startApplication(
            List.of(Beans.class),
            new Routes()
                .route("guard", "no://op", "Path=/ring/private/**")
                .filter("SetStatus=403")
                .route("ring", "ring://users", "Path=/ring/**")
                .route("read", "ring://users", "Path=/read")
                .set("predicates[1].name=ReadBody")
                .set("predicates[1].args.inClass=java.lang.String")
                .set("predicates[1].args.predicate=#{@anyBody}")
                .route("retry", "ring://users", "Path=/retry")
                .filter("Retry=1,SERVICE_UNAVAILABLE,POST")
                .route("empty", "ring://empty", "Path=/empty")
                .route("stock", BACKENDS.get(0).url(), "Path=/stock")
                .and(
                    "ringway.store.type=memory",
                    "ringway.pools.users.key=bean:tenant,header:X-User-Id",
                    "ringway.pools.empty.fallback-pool=users",
                    "management.endpoints.web.base-path=/admin",
                    "management.endpoint.health.show-components=always",
                    "ringway.admin.token=t"));
    String list =
        BACKENDS.stream()
            .map(each -> "{'id':'%s','url':'%s'}".formatted(each.name(), each.url()))
            .collect(Collectors.joining(","));
    assertThat(admin("PUT", "/admin/pools/users/backends", "{'backends':[" + list + "]}").status())
        .isEqualTo(200);
  }

  @AfterAll
  static void stop() {
    application.close();
    BACKENDS.forEach(TestBackend::close);
  }

  private static Gateway.Answer admin(String method, String path, String body) {
    return application.admin(method, path, body, "Authorization", "Bearer t");
  }

  private static String ownerOf(String key) {
    return admin("GET", "/admin/pools/users/owner?key=" + key, null)
        .json()
        .get("backend")
        .asString();
  }

  private static Message receivedBy(Message response) {
    return BACKENDS.get(response.body().charAt(0) - 'a').last();
  }

  @Test
  void aBeanGivesTheKeyOrLeavesItToTheNextSource() {
    for (int i = 0; i < 10; i++) {
      assertThat(application.get("/ring/?tenant=zo%C3%AB" + i, "u").body())
          .isEqualTo(ownerOf("zo%C3%AB" + i));
      assertThat(application.get("/empty?tenant=t" + i, "u").body()).isEqualTo(ownerOf("t" + i));
      assertThat(application.get("/ring/?tenant=", "u" + i).body()).isEqualTo(ownerOf("u" + i));
    }
    assertThat(application.get("/ring/?tenant=broken", "u").status()).isEqualTo(403);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/ring/", "/read"})
  void aClientCannotSpeakForOthersOrStripAFiltersHeader(String path) throws IOException {
    try (Wire client = Wire.connect(application.port())) {
      client
          .request(
              "POST",
              path,
              "X-Forwarded-For: 10.0.0.1",
              "X-Ringway-Previous-Owner: z",
              "X-Role: guest",
              "Connection: X-Role",
              "Content-Length: 2")
          .send("hi");
      Message seen = receivedBy(client.response());
      assertThat(seen.headers())
          .contains("X-Role: guest", "X-Forwarded-For: 127.0.0.1")
          .noneMatch(header -> header.matches("(?i)(connection|x-ringway).*"));
      assertThat(seen.body()).isEqualTo("hi");
    }
  }

  @Test
  void anUpgradeGetsWhatFiltersAddAtTheCommit() {
    String[] upgrade = {"Upgrade: websocket", "Connection: Upgrade"};
    BACKENDS.forEach(
        backend ->
            backend.on(
                "/ring/socket",
                (wire, head) -> wire.sendHead("HTTP/1.1 101 X", upgrade).awaitClose()));
    Message response = Wire.call(application.port(), "GET", "/ring/socket", upgrade);
    assertThat(response.status()).isEqualTo(101);
    assertThat(response.header("Set-Cookie")).startsWith("SESSION=");
  }

  @Test
  void aGuardRouteHoldsHoweverItsPathIsSpelt() {
    assertThat(application.get("/ring/private/x", "u").status()).isEqualTo(403);
    assertThat(application.get("/ring/x/../private/x", "u").status()).isEqualTo(400);
    assertThat(application.get("/ring/x/%2e%2e/private/x", "u").status()).isEqualTo(400);
  }

  @Test
  void theStockRetryGoesToTheNextCandidateWithTheBody() throws IOException {
    TestBackend owner = BACKENDS.get(ownerOf("u").charAt(0) - 'a');
    owner.on("/retry", (wire, head) -> wire.reply(503, wire.withBody(head).body()));
    try (Wire client = Wire.connect(application.port())) {
      Message response =
          client
              .request("POST", "/retry", "X-User-Id: u", "Content-Length: 2")
              .send("hi")
              .response();
      assertThat(response.body()).isNotEqualTo(owner.name());
      assertThat(receivedBy(response).body()).isEqualTo("hi");
    }
  }

  @Test
  void oneConnectionServesAllKindsOfRouteAndKeepsNoAccount() throws IOException {
    try (Wire client = Wire.connect(application.port())) {
      for (int i = 0; i < 5; i++) {
        client
            .request("GET", "/ring/", "X-User-Id: u" + i)
            .request("GET", "/stock")
            .request("GET", "/none");
        assertThat(client.response().body()).isEqualTo(ownerOf("u" + i));
        assertThat(client.response().body()).isEqualTo("a");
        assertThat(client.response().body()).contains("\"error\":\"Not Found\"");
      }
      Eventually.passes(
          () ->
              assertThat(application.admin("GET", "/admin/prometheus").text())
                  .contains("ringway_budget_used{resource=\"streams\"} 0.0"));
    }
  }

  @Test
  void theTokenGuardsOnlyRingwaysOwnCalls() {
    assertThat(application.admin("GET", "/admin/pools").status()).isEqualTo(401);
    assertThat(application.admin("GET", "/admin/health").text())
        .contains("UP")
        .doesNotContain("pools");
    assertThat(application.get("/admin/pools", "u").status()).isEqualTo(404);
    assertThat(
            admin("POST", "/admin/explain", "{'target':'/ring/','headers':{'X-User-Id':'u'}}")
                .json()
                .get("backend")
                .asString())
        .isEqualTo(ownerOf("u"));
  }

  @Test
  void theApplicationsBeansAreItsOwn() {
    assertThat(application.context().getBean(Clock.class).millis()).isZero();
    assertThat(application.context().getEnvironment().getProperty("server.http2.enabled")).isNull();
  }
}
