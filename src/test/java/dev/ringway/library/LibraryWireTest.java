package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What passes a {@code ring://} route on an application's own server and event loops. */
@ExtendWith(LeakCheck.class)
class LibraryWireTest {
  private static final String[] UPGRADE = {"Upgrade: websocket", "Connection: keep-alive, Upgrade"};
  private static final String LARGE = "x".repeat(16 << 20);
  private static final TestBackend BACKEND = new TestBackend("a");
  private static Gateway application;

  @BeforeAll
  static void start() {
    application =
        Gateway.startApplication(
            List.of(),
            new Routes()
                .route("r", "ring://default", "Path=/**")
                .and(
                    "ringway.store.type=memory",
                    "ringway.limits.streams=4",
                    "server.http2.enabled=true",
                    "ringway.pools.default.backends=" + BACKEND.url()));
  }

  @AfterAll
  static void stop() {
    application.close();
    BACKEND.close();
  }

  @AfterEach
  void nothingIsLeft() {
    Eventually.passes(
        () ->
            assertThat(
                    application.metric("ringway_backend_in_flight")
                        + application.metric("ringway_budget_used", "resource=streams"))
                .isZero());
  }

  private static Wire connect() throws IOException {
    return Wire.connect(application.port());
  }

  @Test
  void aTunnelCarriesBothWays() throws IOException {
    BACKEND.on(
        "/tunnel",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 101 X", UPGRADE).send("early").send(wire.read(4)).awaitClose());
    try (Wire client = connect()) {
      assertThat(client.request("GET", "/").response().body()).isEqualTo("a");
      assertThat(client.request("GET", "/tunnel", UPGRADE).head().status()).isEqualTo(101);
      assertThat(client.send("ping").read(9)).isEqualTo("earlyping");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSlowClientGetsAllThatABackendSentBeforeItClosed(boolean tunnel) throws Exception {
    BACKEND.on(
        "/large",
        (wire, head) ->
            (tunnel ? wire.sendHead("HTTP/1.1 101 X", UPGRADE).send(LARGE) : wire.reply(200, LARGE))
                .close());
    try (Wire client = connect()) {
      client.request("GET", "/large", UPGRADE).head();
      for (int read = 0; read < LARGE.length(); read += 1 << 20) {
        Thread.sleep(20);
        assertThat(client.read(1 << 20)).hasSize(1 << 20);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.0", "1.1"})
  void aResponseThatIsCutShortNeverLooksWhole(String version) throws IOException {
    CountDownLatch headArrived = new CountDownLatch(1);
    BACKEND.on(
        "/cut",
        (wire, head) -> {
          wire.sendHead("HTTP/1.1 200 OK", "Transfer-Encoding: chunked").sendChunk("half");
          headArrived.await();
          wire.close();
        });
    try (Wire client = connect()) {
      Message head = client.sendHead("GET /cut HTTP/" + version, "Host: h").head();
      headArrived.countDown();
      assertThatThrownBy(version.equals("1.0") ? client::rest : () -> client.withBody(head))
          .isInstanceOfAny(EOFException.class, SocketException.class);
    }
  }

  @Test
  void trailersPassButForThoseThatTheServerRefuses() {
    BACKEND.on(
        "/trailers",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 200 OK", "Transfer-Encoding: chunked")
                .sendChunk("ok")
                .send("0\r\nExpires: 0\r\nX-Sum: 42\r\n\r\n"));
    assertThat(application.get("/trailers", "u").trailers()).containsExactly("X-Sum: 42");
  }

  @Test
  void theBudgetRefusesStreamsPastItsLimitAndGetsThemBackWhenTheClientLeaves() throws IOException {
    BACKEND.on("/held", (wire, head) -> wire.awaitClose());
    try (Http2Wire client = Http2Wire.connect(application.port())) {
      for (int stream = 1; stream <= 7; stream += 2) {
        client.request(stream, "GET", "/held", true);
      }
      Eventually.passes(
          () -> assertThat(application.metric("ringway_backend_in_flight")).isEqualTo(4));
      assertThat(application.get("/", "u").status()).isEqualTo(503);
    }
  }
}
