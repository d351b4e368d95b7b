package dev.ringway.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.LoggerFactory;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** An edge's chores on routes with filters, and on routes that lead to no pool. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
class EdgeRoutesTest {
  private static final String TEXT = "0123456789".repeat(400);
  private static final String PLAIN = "Content-Type: text/plain";
  private static final String GZIP = "Accept-Encoding: gzip";

  private final TestBackend backend = new TestBackend("a");
  private Gateway gateway;

  @BeforeAll
  void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("guard", "no://op", "Path=/private/**")
                .filter("SetStatus=403")
                .route("dead", "http://127.0.0.1:" + Ports.free(), "Path=/dead")
                .route("secret", "ring://default", "Path=/k/{token}")
                .filter("ConsistentHash=variable:token")
                .route("stock", backend.url(), "Path=/stock/**")
                .route("short", backend.url(), "Path=/short")
                .route("retried", "ring://default", "Path=/retried")
                .filter("Retry=2")
                .route("stripped", "ring://default", "Path=/shop/**")
                .filter("StripPrefix=1")
                .route("rest", "ring://default", "Path=/**")
                .and(
                    "ringway.pools.default.forwarded-prefix=true",
                    "ringway.access-log.enabled=true",
                    "ringway.request-id=X-Request-Id",
                    "ringway.tracing=true",
                    "ringway.access-log.keys=true",
                    "server.compression.enabled=true"));
    gateway.use("default", backend);
    backend.on(
        "/text",
        (wire, head) -> wire.reply(200, TEXT, PLAIN, "ETag: \"v1\"", "Accept-Ranges: bytes"));
    backend.on(
        "/range", (wire, head) -> wire.reply(206, TEXT, PLAIN, "Content-Range: bytes 0-3999/9000"));
    backend.on(
        "/fixed",
        (wire, head) -> wire.reply(200, TEXT, PLAIN, "Cache-Control: public, no-transform"));
    backend.on("/retried", (wire, head) -> wire.reply(500, ""));
  }

  @AfterAll
  void stop() {
    gateway.close();
    backend.close();
  }

  private Message get(String target, String... headers) {
    return Wire.call(gateway.port(), "GET", target, headers);
  }

  @ParameterizedTest
  @CsvSource({
    "/private/x, guard, 403, gateway, 0",
    "/stock/x, stock, 200, backend, 0",
    "/retried, retried, 500, backend, 3"
  })
  void oneLineAndOneCountWhateverAnswers(
      String target, String route, int status, String source, int attempts, CapturedOutput log) {
    String trace = "4bf92f3577b34da6a3ce929d0e0e4736";
    Message response = get(target, "traceparent: 00-" + trace + "-00f067aa0ba902b7-01");

    assertThat(response.status()).isEqualTo(status);
    assertThat(AccountingTest.lineOf(log, response.header("X-Request-Id")))
        .contains(
            "route=\"" + route + "\"",
            "status=" + status,
            "attempts=" + attempts,
            "trace_id=" + trace);
    assertThat(gateway.metric("ringway_responses_total", "route=" + route)).isOne();
    assertThat(
            gateway.metric(
                "ringway_responses_total",
                "route=" + route,
                "status=" + status,
                "source=" + source))
        .isOne();
  }

  @Test
  void aStructuredFormatGetsTheFieldsOneByOne(CapturedOutput log) {
    ch.qos.logback.classic.Logger access =
        (ch.qos.logback.classic.Logger) LoggerFactory.getLogger("ringway.access");
    ch.qos.logback.core.read.ListAppender<ch.qos.logback.classic.spi.ILoggingEvent> events =
        new ch.qos.logback.core.read.ListAppender<>();
    events.start();
    access.addAppender(events);
    String id = get("/x").header("X-Request-Id");
    AccountingTest.lineOf(log, id);
    access.detachAppender(events);

    assertThat(events.list.get(events.list.size() - 1).getKeyValuePairs())
        .extracting(pair -> pair.key, pair -> pair.value)
        .contains(tuple("status", 200), tuple("backend", "a"), tuple("request_id", id));
  }

  @Test
  void theBackendIsToldWhatWasStripped() {
    get("/shop/cart?x=1", "X-Forwarded-Prefix: /forged");
    assertThat(backend.last().target()).isEqualTo("/cart?x=1");
    assertThat(backend.last().all("X-Forwarded-Prefix")).containsExactly("/shop");

    get("/shop/a//b");
    assertThat(backend.last().all("X-Forwarded-Prefix")).containsExactly("/shop");

    get("/cart");
    assertThat(backend.last().all("X-Forwarded-Prefix")).isEmpty();
  }

  @Test
  void aCompressedResponseIsAnotherRepresentation() throws IOException {
    Message zipped = get("/text", GZIP);
    assertThat(new GZIPInputStream(new ByteArrayInputStream(zipped.body().getBytes(ISO_8859_1))))
        .hasContent(TEXT);
    assertThat(zipped.header("ETag")).isEqualTo("W/\"v1\"");
    assertThat(zipped.header("Accept-Ranges")).isNull();
    assertThat(zipped.all("Vary")).containsExactly("Accept-Encoding");

    Message asSent = get("/text");
    assertThat(asSent.header("ETag")).isEqualTo("\"v1\"");
    assertThat(asSent.all("Vary")).containsExactly("Accept-Encoding");
    assertThat(get("/text", "Accept-Encoding: gzip;q=0.5, deflate").header("Content-Encoding"))
        .isEqualTo("deflate");
  }

  @ParameterizedTest
  @CsvSource({
    "/range, gzip, max-age=1",
    "/fixed, gzip, max-age=1",
    "/text, gzip, no-transform",
    "/text, gzip;q=0, max-age=1"
  })
  void someResponsesPassAsTheyAre(String target, String accepted, String cacheControl) {
    Message response =
        get(target, "Accept-Encoding: " + accepted, "Cache-Control: " + cacheControl);

    assertThat(response.header("Content-Encoding")).isNull();
    assertThat(response.body()).isEqualTo(TEXT);
  }

  @Test
  void failuresOnAStockRouteAreNotTheClients(CapturedOutput log) throws IOException {
    Message failed = get("/dead");
    assertThat(failed.body()).contains("\"requestId\":\"" + failed.header("X-Request-Id"));
    assertThat(AccountingTest.lineOf(log, failed.header("X-Request-Id")))
        .contains("status=500 outcome=error");

    backend.on(
        "/short",
        (wire, head) -> wire.send("HTTP/1.1 200 X\r\nContent-Length: 9\r\n\r\nhalf").close());
    try (Wire client = Wire.connect(gateway.port())) {
      String id = client.request("GET", "/short").head().header("X-Request-Id");
      assertThat(AccountingTest.lineOf(log, id)).contains("outcome=bad-answer");
    }
  }

  @Test
  void aRefusedTargetShowsNoCredential(CapturedOutput log) {
    Message refused = get("/k/hunter2", "Content-Length: x");
    assertThat(AccountingTest.lineOf(log, refused.header("X-Request-Id")))
        .contains("status=400")
        .doesNotContain("hunter2");
  }

  @Test
  void answersWithoutABodyDescribeTheCompressedOne() {
    backend.on("/same", (wire, head) -> wire.sendHead("HTTP/1.1 304 X", "ETag: \"v1\""));
    backend.on(
        "/head",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 200 X", PLAIN, "ETag: \"v1\"", "Content-Length: 4000"));
    for (Message response :
        List.of(
            get("/same", GZIP, "If-None-Match: W/\"v1\""),
            Wire.call(gateway.port(), "HEAD", "/head", GZIP))) {
      assertThat(response.header("ETag")).isEqualTo("W/\"v1\"");
      assertThat(response.all("Vary")).containsExactly("Accept-Encoding");
    }
  }
}
