package dev.ringway.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.GatewayFilterSpec;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
import org.springframework.cloud.gateway.route.builder.UriSpec;
import org.springframework.context.annotation.Bean;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.HttpMethod;
import org.springframework.util.unit.DataSize;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/** What filters may hold of a body, and that their buffers are theirs alone. */
@ExtendWith(LeakCheck.class)
class HeldBodiesTest {
  private static final int LIMIT = 300_000;
  private static final String CHUNKED = "Transfer-Encoding: chunked";
  private static final Queue<ByteBuf> FILTERS_BUFFERS = new ConcurrentLinkedQueue<>();

  @AutoClose private static Gateway gateway;
  @AutoClose private TestBackend backend;

  static class BodyRoutes {
    private static void add(
        RouteLocatorBuilder.Builder routes,
        String name,
        Function<GatewayFilterSpec, UriSpec> filters) {
      routes.route(name, route -> route.path("/" + name).filters(filters).uri("ring://default"));
    }

    @Bean
    RouteLocator routes(RouteLocatorBuilder builder) {
      RouteLocatorBuilder.Builder routes = builder.routes();
      add(
          routes,
          "retry",
          f ->
              f.retry(
                  retry ->
                      retry
                          .setRetries(2)
                          .setMethods(HttpMethod.PUT)
                          .setBackoff(Duration.ofMillis(20), Duration.ofMillis(20), 1)));
      add(
          routes,
          "retry-and-cache",
          f -> f.retry(retry -> retry.allMethods()).cacheRequestBody(String.class));
      add(
          routes,
          "retry-twice",
          f -> f.retry(retry -> retry.allMethods()).retry(retry -> retry.allMethods()));
      add(routes, "own-policy", f -> f.retry(null, Retry.max(2)));
      add(routes, "cache", f -> f.cacheRequestBody(String.class));
      add(
          routes,
          "modify",
          f ->
              f.modifyRequestBody(String.class, String.class, (exchange, body) -> Mono.just(body)));
      add(
          routes,
          "modify-response",
          f ->
              f.modifyResponseBody(
                  String.class, String.class, (exchange, body) -> Mono.just(body)));
      add(
          routes,
          "cached",
          f -> f.localResponseCache(Duration.ofMinutes(9), DataSize.ofMegabytes(9)));
      add(routes, "status", f -> f.setStatus(200));
      add(routes, "look", f -> f.filter(lookAtBuffers()));
      return routes
          .route(
              "read",
              route ->
                  route
                      .path("/read")
                      .and()
                      .readBody(String.class, body -> true)
                      .uri("ring://default"))
          .build();
    }

    private static GatewayFilter lookAtBuffers() {
      return (exchange, chain) -> {
        note(exchange.getResponse().bufferFactory().allocateBuffer(16));
        return chain.filter(
            RequestBodies.replace(
                exchange, () -> exchange.getRequest().getBody().doOnNext(BodyRoutes::note)));
      };
    }

    private static void note(DataBuffer buffer) {
      FILTERS_BUFFERS.add(NettyDataBufferFactory.toByteBuf(buffer));
    }
  }

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            List.of(BodyRoutes.class),
            "ringway.limits.buffered-body=" + LIMIT,
            "ringway.retries.attempts=1",
            "spring.cloud.gateway.server.webflux.filter.local-response-cache.enabled=true",
            "spring.cloud.gateway.server.webflux.global-filter.local-response-cache.enabled=false");
  }

  @BeforeEach
  void startBackend() {
    backend = new TestBackend("a");
    gateway.use("default", backend);
  }

  private static Message upload(String method, String target, int size, boolean chunked)
      throws IOException {
    try (Wire client = Wire.connect(gateway.port())) {
      client.request(method, target, chunked ? CHUNKED : "Content-Length: " + size);
      String body = "x".repeat(size);
      return (chunked ? client.sendChunk(body).sendChunk("") : client.send(body)).response();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "PUT, 0, false, 2",
    "PUT, 0, true, 2",
    "PUT, 1, false, 1",
    "PUT, 1, true, 1",
    "POST, 0, true, 1"
  })
  void retrySendsABodyAgainOnlyUpToTheLimit(String method, int over, boolean chunked, int attempts)
      throws IOException {
    Queue<Integer> sizes = new ConcurrentLinkedQueue<>();
    backend.otherwise(
        (wire, head) -> {
          sizes.add(wire.withBody(head).body().length());
          wire.reply(sizes.size() == 1 ? 503 : 200, "attempt " + sizes.size());
        });
    assertThat(upload(method, "/retry", LIMIT + over, chunked).body())
        .isEqualTo("attempt " + attempts);
    assertThat(sizes).hasSize(attempts).containsOnly(LIMIT + over);
  }

  @ParameterizedTest
  @CsvSource({"0, 200", "1, 502"})
  void soDoesARoutesOwnPolicy(int over, int status) throws IOException {
    backend.otherwise(
        (wire, head) -> {
          wire.withBody(head);
          if (backend.seen().size() == 1) {
            wire.close();
          }
          wire.reply(200, "");
        });
    assertThat(upload("POST", "/own-policy", LIMIT + over, true).status()).isEqualTo(status);
  }

  @Test
  void aBodyStreamsThroughRetryAndAnAttemptCanStartInTheMiddleOfIt() throws Exception {
    CountDownLatch replayed = new CountDownLatch(1);
    backend.otherwise(
        (wire, head) -> {
          String first = wire.chunk();
          if (backend.seen().size() == 1) {
            wire.reply(503, "").awaitClose();
          }
          replayed.countDown();
          wire.reply(200, first + wire.withBody(head).body());
        });
    try (Wire client = Wire.connect(gateway.port())) {
      client.request("PUT", "/retry", CHUNKED).sendChunk("first ");
      Eventually.holds("the start was sent twice", () -> replayed.getCount() == 0);
      assertThat(client.sendChunk("second").sendChunk("").response().body())
          .isEqualTo("first second");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"/cache", "/modify", "/read", "/retry-and-cache"})
  void whatMustHoldABodyRefusesOnePastTheLimit(String target) throws IOException {
    for (boolean chunked : List.of(false, true)) {
      assertThat(upload("POST", target, LIMIT, chunked).status()).isEqualTo(200);
      assertThat(backend.last().body().length()).isEqualTo(LIMIT);
      Message refusal = upload("POST", target, LIMIT + 1, chunked);
      assertThat(refusal.status()).isEqualTo(413);
      assertThat(refusal.body()).contains("ringway.limits.buffered-body");
    }
    try (Wire client = Wire.connect(gateway.port())) {
      client.request("POST", target, "Content-Length: 9000000000").send("the start is enough");
      assertThat(client.response().status()).isEqualTo(413);
    }
    assertThat(backend.seen()).hasSize(2);
  }

  @Test
  void aResponsePastTheLimitIs502IfItMustBeHeldAndIsNotCached() {
    AtomicInteger size = new AtomicInteger(LIMIT + 1);
    backend.otherwise(
        (wire, head) ->
            wire.sendHead("HTTP/1.1 200 OK", CHUNKED, "Content-Type: text/plain")
                .sendChunk("x".repeat(size.get()))
                .sendChunk(""));
    assertThat(gateway.get("/modify-response", "u").status()).isEqualTo(502);
    assertThat(gateway.get("/cached", "u").body().length()).isEqualTo(LIMIT + 1);
    size.set(LIMIT);
    assertThat(gateway.get("/modify-response", "u").body().length()).isEqualTo(LIMIT);
    assertThat(gateway.get("/cached", "u").body().length()).isEqualTo(LIMIT);
    size.set(1);
    assertThat(gateway.get("/cached", "u").body().length()).isEqualTo(LIMIT);
  }

  @Test
  void filtersGetAndMakeOnlyBuffersOutsideAnyPool() throws IOException {
    assertThat(upload("POST", "/look", 50_000, false).status()).isEqualTo(200);
    assertThat(FILTERS_BUFFERS)
        .hasSizeGreaterThan(1)
        .hasOnlyElementsOfType(UnpooledHeapByteBuf.class);
  }

  @Test
  void aFilterCannotShiftAClientsFramingEither() {
    backend.otherwise((wire, head) -> wire.sendHead("HTTP/1.1 304 X", "Content-Length: 60"));
    assertThatThrownBy(() -> gateway.get("/status", "u")).hasCauseInstanceOf(EOFException.class);
  }

  @Test
  void oneRetryInsideAnotherPassesOnTheAnswerToALargeBody() throws IOException {
    backend.otherwise(
        (wire, head) -> wire.reply(500, "got " + wire.withBody(head).body().length()));
    assertThat(upload("POST", "/retry-twice", LIMIT + 1, true).body())
        .isEqualTo("got " + (LIMIT + 1));
    assertThat(backend.seen()).hasSize(1);
  }

  @Test
  void heldJsonCountsForWhatItDecodesTo() throws IOException {
    backend.otherwise((wire, head) -> wire.awaitClose());
    String json = "[" + "{},".repeat(30_000) + "{}]";
    try (Wire client = Wire.connect(gateway.port())) {
      client
          .request(
              "POST",
              "/cache",
              "Content-Type: application/json",
              "Content-Length: " + json.length())
          .send(json);
      Eventually.passes(
          () ->
              assertThat(gateway.metric("ringway_budget_used", "resource=buffers"))
                  .isGreaterThan(20 * json.length()));
    }
  }
}
