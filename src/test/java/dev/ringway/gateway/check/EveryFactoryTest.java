package dev.ringway.gateway.check;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.edition.Editions;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.rewrite.RewriteFunction;
import org.springframework.cloud.gateway.handler.predicate.RoutePredicateFactory;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.ClassPathScanningCandidateComponentProvider;
import org.springframework.core.ParameterizedTypeReference;
import org.springframework.core.type.filter.AssignableTypeFilter;
import org.springframework.mock.env.MockEnvironment;
import reactor.core.publisher.Mono;

/**
 * Each filter and predicate in the gateway's jar works on a ring:// route, or says what it lacks.
 */
@ExtendWith(LeakCheck.class)
class EveryFactoryTest {
  private static final TestBackend BACKEND = new TestBackend("a");
  private static final AtomicInteger GETS = new AtomicInteger();

  /**
   * What the filter adds to the transcript, or after "not" takes from it. Nothing: it only passes.
   */
  private static final List<Row> FILTERS =
      rows(
          """
          AddRequestHeader | X-A,b | > X-A: b
          AddRequestHeadersIfNotPresent | X-A:b | > X-A: b
          AddRequestParameter | a,b | > GET /one/two?q=1&a=b
          AddResponseHeader | X-A,b | < X-A: b
          CacheRequestBody | bodyClass: java.lang.String |
          CircuitBreaker | statusCodes: 200; fallbackUri: forward:/fallback | > POST /fallback
          DedupeResponseHeader | X-Twice | not < X-Twice: second
          FallbackHeaders | |
          LocalResponseCache | 1m,1MB | not < X-Gets: 2
          MapRequestHeader | X-Client,X-A | > X-A: c
          ModifyRequestBody | inClass: #{@text}; outClass: #{@text}; rewriteFunction: #{@shout} | > HELLO
          ModifyResponseBody | inClass: java.lang.String; outClass: java.lang.String; rewriteFunction: #{@shout} | < {"KEPT":1
          PrefixPath | /zero | > GET /zero/one/two?q=1
          PreserveHostHeader | | > Host: PreserveHostHeader.test
          RedirectTo | 302,https://other.test | < Location: https://other.test
          RemoveJsonAttributesResponseBody | dropped | < {"kept":1}
          RemoveRequestHeader | X-Client | not > X-Client
          RemoveRequestParameter | q | not q=1
          RemoveResponseHeader | X-Twice | not < X-Twice
          RequestHeaderSize | 10B | < HTTP/1.1 431
          RequestHeaderToRequestUri | X-Go | > GET /elsewhere
          RequestRateLimiter | bucket4j-rate-limiter.capacity: 1; bucket4j-rate-limiter.refillPeriod: 1h | < HTTP/1.1 429
          RequestSize | 2B | < HTTP/1.1 413
          Retry | retries: 1; statuses: OK | < X-Gets: 4
          RewriteLocationResponseHeader | AS_IN_REQUEST,Location,front.test | < Location: http://front.test/x
          RewritePath | /one/(.*),/three/$1 | > GET /three/two?q=1
          RewriteRequestParameter | q,2 | > GET /one/two?q=2
          RewriteResponseHeader | X-Twice,second,last | < X-Twice: last
          SaveSession | |
          SecureHeaders | | < X-Frame-Options: DENY
          SetPath | /three | > GET /three?q=1
          SetRequestHeader | X-Client,d | > X-Client: d
          SetRequestHostHeader | inner.test | > Host: inner.test
          SetRequestUri | BACKEND/elsewhere | > GET /elsewhere
          SetResponseHeader | X-Twice,once | < X-Twice: once
          SetStatus | 202 | < HTTP/1.1 202
          StripPrefix | 1 | > GET /two?q=1
          """);

  /** Arguments that the request meets, and others that it does not. */
  private static final List<Row> PREDICATES =
      rows(
          """
          After | 2001-01-01T00:00:00Z | 2999-01-01T00:00:00Z
          Before | 2999-01-01T00:00:00Z | 2001-01-01T00:00:00Z
          Between | 2001-01-01T00:00:00Z,2999-01-01T00:00:00Z | 2001-01-01T00:00:00Z,2002-01-01T00:00:00Z
          CloudFoundryRouteService | |
          Cookie | k,v | k,w
          Header | X-Client,c | X-Client,d
          Host | *.test | *.example
          Method | POST | PUT
          Path | /one/** | /two/**
          Query | q,1 | q,2
          ReadBody | inClass: java.lang.String; predicate: #{@greets} | inClass: java.lang.String; predicate: #{@isEmpty}
          RemoteAddr | 127.0.0.0/8 | 10.0.0.0/8
          Version | 1.0 | 2.0
          Weight | both,1 | both,0
          XForwardedRemoteAddr | 10.1.0.0/16 | 10.2.0.0/16
          """);

  /** What start-up says if only the name is given. */
  private static final List<Row> REFUSED =
      rows(
          """
          CacheRequestBody | filters | needs the argument bodyClass
          JsonToGrpc | filters | add io.grpc:grpc-netty
          ModifyRequestBody | filters | name its bean in rewriteFunction
          ModifyResponseBody | filters | name its bean in rewriteFunction
          ReadBody | predicates | name its bean in predicate
          RequestRateLimiter | filters | needs the arguments redis-rate-limiter.replenishRate
          TokenRelay | filters | add org.springframework.boot:spring-boot-starter-security-oauth2-client
          Version | predicates | Set spring.webflux.apiversion.use.header
          """);

  private static Gateway gateway;
  private static Gateway.InProcess bare;

  record Row(String name, String second, String third) {}

  static class Functions {
    @Bean
    RewriteFunction<String, String> shout() {
      return (exchange, body) -> Mono.justOrEmpty(body).map(text -> text.toUpperCase(Locale.ROOT));
    }

    @Bean
    ParameterizedTypeReference<String> text() {
      return ParameterizedTypeReference.forType(String.class);
    }

    @Bean
    Predicate<String> greets() {
      return "hello"::equals;
    }

    @Bean
    Predicate<String> isEmpty() {
      return String::isEmpty;
    }
  }

  private static List<Row> rows(String table) {
    return table
        .lines()
        .map(line -> line.replace("BACKEND", BACKEND.url()).split("\\|", -1))
        .map(cells -> new Row(cells[0].strip(), cells[1].strip(), cells[2].strip()))
        .toList();
  }

  @BeforeAll
  static void start() {
    BACKEND.otherwise(EveryFactoryTest::answer);
    Routes routes = new Routes();
    routes.route("fallback", "ring://default", "Path=/fallback").filter("FallbackHeaders");
    routes
        .route("purge", "ring://default", "Host=purge.test", "Method=PURGE,get")
        .filter("SetStatus=200");
    routes.route("plain", "ring://default", "Host=plain.test");
    for (Row row : FILTERS) {
      routes.route(row.name(), "ring://default", "Host=" + row.name() + ".test");
      define(routes, "filters[0]", row.name(), row.second());
    }
    for (Row row : PREDICATES) {
      routes.route("met" + row.name(), "ring://default", "Host=met" + row.name() + ".test");
      define(routes, "predicates[1]", row.name(), row.second());
      routes.route("unmet" + row.name(), "ring://default", "Host=unmet" + row.name() + ".test");
      define(routes, "predicates[1]", row.name(), row.third());
    }
    gateway =
        Gateway.start(
            List.of(Functions.class),
            routes.and(
                "ringway.pools.default.backends=" + BACKEND.url(),
                "ringway.pools.default.preserve-host=false",
                "spring.webflux.apiversion.use.header=X-Version",
                "spring.webflux.apiversion.required=false",
                "ringway.trusted-proxies=127.0.0.1"));
    bare = Gateway.start();
  }

  @AfterAll
  static void stop() {
    gateway.close();
    bare.close();
    BACKEND.close();
  }

  private static void define(Routes routes, String place, String name, String arguments) {
    if (arguments.contains(": ")) {
      routes.set(place + ".name=" + name);
      Stream.of(arguments.split("; "))
          .forEach(each -> routes.set(place + ".args." + each.replaceFirst(": ", "=")));
    } else if (arguments.isEmpty()) {
      routes.set(place + ".name=" + name);
    } else {
      routes.set(place + "=" + name + "=" + arguments);
    }
  }

  private static void answer(Wire wire, Message head) throws IOException {
    wire.reply(
        200,
        "{\"kept\":1,\"dropped\":2}",
        "Content-Type: application/json",
        "Location: http://inner.test/v1/x",
        "X-Twice: first",
        "X-Twice: second",
        "X-Body: > " + wire.withBody(head).body(),
        "X-Gets: " + (head.method().equals("GET") ? GETS.incrementAndGet() : 0));
  }

  private static Message send(String route, String method, String... more) throws IOException {
    String body = method.equals("POST") ? "hello" : "";
    List<String> headers =
        new ArrayList<>(
            List.of(
                "Host: " + route + ".test",
                "X-Client: c",
                "Cookie: k=v",
                "X-Version: 1.0",
                "X-Forwarded-For: 10.1.1.1"));
    headers.addAll(
        List.of("X-Go: " + BACKEND.url() + "/elsewhere", "Content-Length: " + body.length()));
    headers.addAll(List.of(more));
    try (Wire client = Wire.connect(gateway.port())) {
      return client
          .request(method, "/one/two?q=1", headers.toArray(String[]::new))
          .send(body)
          .response();
    }
  }

  /** What the backend and the client see of two GETs and a POST. */
  private static String transcript(String route) throws IOException {
    GETS.set(0);
    int earlier = BACKEND.seen().size();
    List<Message> responses = List.of(send(route, "GET"), send(route, "GET"), send(route, "POST"));
    return linesOf("> ", BACKEND.seen().stream().skip(earlier))
        + "\n"
        + linesOf("< ", responses.stream());
  }

  private static String linesOf(String mark, Stream<Message> messages) {
    return messages
        .flatMap(
            message ->
                Stream.of(List.of(message.line()), message.headers(), List.of(message.body())))
        .flatMap(List::stream)
        .collect(Collectors.joining("\n" + mark, mark, ""));
  }

  @Test
  void theTablesNameEveryFactoryInTheJar() {
    var scanner =
        new ClassPathScanningCandidateComponentProvider(
            false,
            new MockEnvironment()
                .withProperty(
                    SpringSettings.GATEWAY + "filter.local-response-cache.enabled", "true"));
    scanner.addIncludeFilter(new AssignableTypeFilter(GatewayFilterFactory.class));
    scanner.addIncludeFilter(new AssignableTypeFilter(RoutePredicateFactory.class));
    assertThat(scanner.findCandidateComponents("org.springframework.cloud.gateway"))
        .filteredOn(factory -> factory.getBeanClassName().endsWith("Factory"))
        .map(
            factory ->
                factory
                    .getBeanClassName()
                    .replaceAll(
                        ".*\\.(SpringCloud)?|(Gateway|Resilience4J)FilterFactory|RoutePredicateFactory",
                        ""))
        .hasSameElementsAs(
            Stream.of(FILTERS, PREDICATES, REFUSED).flatMap(List::stream).map(Row::name).toList());
  }

  @ParameterizedTest
  @FieldSource("FILTERS")
  void aFilterHasItsEffect(Row row) throws IOException {
    String with = transcript(row.name());
    String without = transcript("plain");
    if (row.third().isEmpty()) {
      assertThat(with.replace(row.name(), "plain")).isEqualTo(without);
    } else {
      boolean removes = row.third().startsWith("not ");
      String effect = row.third().replaceFirst("^not ", "");
      assertThat(removes ? without : with).contains(effect);
      assertThat(removes ? with : without).contains("< HTTP/1.1 200").doesNotContain(effect);
    }
  }

  @Test
  void aFallbackGetsTheBodyAndTheCause() throws IOException {
    assertThat(send("CircuitBreaker", "POST").header("X-Body")).isEqualTo("> hello");
    assertThat(BACKEND.last().header("Execution-Exception-Type"))
        .endsWith("CircuitBreakerStatusCodeException");
  }

  @ParameterizedTest
  @FieldSource("PREDICATES")
  void aPredicateDecides(Row row) throws IOException {
    String[] fromCloudFoundry = {
      "X-CF-Forwarded-Url: a", "X-CF-Proxy-Signature: b", "X-CF-Proxy-Metadata: c"
    };
    assertThat(send("met" + row.name(), "POST", fromCloudFoundry).header("X-Body"))
        .isEqualTo("> hello");
    assertThat(send("unmet" + row.name(), "POST").status()).isEqualTo(404);
  }

  @Test
  void aMethodNeedNotBeOneThatSpringKnows() throws IOException {
    assertThat(send("purge", "PURGE").status()).isEqualTo(200);
    assertThat(send("purge", "GET").status()).isEqualTo(200);
    assertThat(send("purge", "BAN").status()).isEqualTo(404);
  }

  @ParameterizedTest
  @FieldSource("REFUSED")
  void oneThatLacksSomethingIsRefusedAndTheManualSaysSo(Row row) throws IOException {
    Map<String, String> route =
        Map.of(
            "g.routes[0].id",
            "r",
            "g.routes[0].uri",
            "ring://default",
            "g.routes[0]." + row.second() + "[0].name",
            row.name());
    GatewayProperties settings =
        new Binder(new MapConfigurationPropertySource(route))
            .bindOrCreate("g", GatewayProperties.class);
    assertThatThrownBy(
            () ->
                bare.context()
                    .getBean(RouteCheck.class)
                    .checkDefinitions(
                        settings,
                        bare.context().getBean(Editions.class).current(),
                        new Warnings(bare.context().getEnvironment())))
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("Route \"r\"", row.third());
    assertThat(Files.readAllLines(Path.of("docs/filters.md")))
        .anyMatch(line -> line.matches("\\| [^|]*`" + row.name() + "`.*"));
  }
}
