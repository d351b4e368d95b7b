package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.json.JsonMapper;

/**
 * Runs its tests on real sockets, for each lane and transport. Each test has one new backend, "a".
 */
@ParameterizedClass(name = "{0} lane, io_uring {1}")
@CsvSource({"gateway, auto", "direct, auto", "gateway, off", "direct, off"})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith(LeakCheck.class)
abstract class LaneSuite {
  static final String POOL = "default";
  static final String CHUNKED = "Transfer-Encoding: chunked";
  static final String[] UPGRADE = {
    "Upgrade: websocket", "Connection: keep-alive, Upgrade", "Sec-WebSocket-Version: 13"
  };

  // JUnit passes the arguments on only if something here declares them.
  @Parameter(0)
  String lane;

  @Parameter(1)
  String transport;

  Gateway gateway;
  TestBackend backend;

  private final List<TestBackend> backends = new ArrayList<>();

  List<String> settings() throws Exception {
    return List.of();
  }

  /** Settings in which the host two.test leads to the pool "two", whose backends speak HTTP/2. */
  static List<String> besideAnHttp2Pool() {
    return List.of(
        new Routes()
            .route("two", "ring://two", "Host=two.test")
            .route("default", "ring://default", "Path=/**")
            .and("ringway.pools.two.protocol=http2", "ringway.pools.default.algorithm=ring"));
  }

  @BeforeParameterizedClassInvocation(injectArguments = true)
  final void startGateway(String wanted, String ioUring) throws Exception {
    String choice = "ringway.direct-lane=" + (wanted.equals("direct") ? "auto" : "off");
    gateway =
        Gateway.start(
            Stream.concat(Stream.of(choice, "ringway.io-uring=" + ioUring), settings().stream())
                .toArray(String[]::new));
    assertThat(gateway.admin("GET", "/admin/routes").json().findValuesAsString("lane"))
        .containsOnly(wanted);
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  final void stopGateway() {
    gateway.close();
  }

  @BeforeEach
  final void startBackend() {
    backend = closedAfterTest(new TestBackend("a"));
    gateway.use(POOL, backend);
  }

  @AfterEach
  final void nothingIsLeftInFlight() {
    try {
      Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
    } finally {
      backends.forEach(TestBackend::close);
      backends.clear();
    }
  }

  final TestBackend closedAfterTest(TestBackend started) {
    backends.add(started);
    return started;
  }

  final Wire connect() throws IOException {
    return Wire.connect(gateway.port());
  }

  final Message call(String method, String target, String... headers) {
    return Wire.call(gateway.port(), method, target, headers);
  }

  final Message upload(String method, String target, String body, String... headers)
      throws IOException {
    try (Wire client = connect()) {
      String[] all =
          Stream.concat(Stream.of(headers), Stream.of("Content-Length: " + body.length()))
              .toArray(String[]::new);
      return client.request(method, target, all).send(body).response();
    }
  }

  /** Makes the backend answer a path with exactly these bytes. */
  final void answer(String path, String bytes) {
    backend.on(path, (wire, head) -> wire.send(bytes));
  }

  /** Makes the backend send these bytes and then nothing. Completes when the gateway lets go. */
  final CompletableFuture<Void> stallAfter(String path, String bytes) {
    CompletableFuture<Void> released = new CompletableFuture<>();
    backend.on(
        path,
        (wire, head) -> {
          wire.send(bytes).awaitClose();
          released.complete(null);
        });
    return released;
  }

  final void awaitSeen(int requests) {
    Eventually.passes(() -> assertThat(backend.seen()).hasSize(requests));
  }

  /** Waits until back-pressure has stopped a sender that counts what it sends. */
  static void awaitStandstill(AtomicLong sent) {
    for (long before = -1; before != sent.get(); ) {
      before = sent.get();
      LockSupport.parkNanos(Duration.ofMillis(300).toNanos());
    }
  }

  static void await(CompletableFuture<?> event) {
    Eventually.holds("the backend's side has ended", event::isDone);
  }

  static void assertProblem(Message response, int status) {
    assertThat(response.status()).isEqualTo(status);
    assertThat(response.header("Content-Type")).isEqualTo("application/problem+json");
    assertThat(JsonMapper.shared().readTree(response.body()).get("status").asInt())
        .isEqualTo(status);
  }
}
