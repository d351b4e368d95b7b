package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tools.jackson.databind.json.JsonMapper;

/** Every answer is counted and logged once, whoever gives it. */
@ExtendWith(OutputCaptureExtension.class)
class AccountingTest extends LaneSuite {
  private static final String ID = "X-Request-Id";

  @Override
  List<String> settings() {
    return List.of(
        new Routes()
            .route("app", "ring://default", "Path=/app/**")
            .and(
                "ringway.pools.default.algorithm=ring",
                "ringway.access-log.enabled=true",
                "ringway.access-log.keys=true",
                "ringway.trusted-proxies=127.0.0.2",
                "ringway.request-id=" + ID));
  }

  static String lineOf(CapturedOutput log, String id) {
    Supplier<List<String>> lines =
        () -> log.getOut().lines().filter(line -> line.contains("request_id=" + id)).toList();
    Eventually.passes(() -> assertThat(lines.get()).hasSize(1));
    return lines.get().get(0);
  }

  private Message fromProxy(String... headers) throws IOException {
    try (Wire proxy =
        new Wire(
            new Socket(Ports.LOOPBACK, gateway.port(), InetAddress.getByName("127.0.0.2"), 0))) {
      return proxy.request("GET", "/app/x", headers).response();
    }
  }

  @Test
  void eachKindOfAnswerIsLoggedAndCountedOnBothProtocols(CapturedOutput log) throws IOException {
    answer("/app/teapot", "HTTP/1.1 418 X\r\nContent-Length: 0\r\n\r\n");
    answer("/app/broken", "nonsense\r\n\r\n");
    record Kind(String target, int status, String route, String source) {}
    for (Kind kind :
        List.of(
            new Kind("/app/teapot", 418, "app", "backend"),
            new Kind("/app/broken", 502, "app", "gateway"),
            new Kind("/elsewhere", 404, "", "gateway"))) {
      List<String> ids = new ArrayList<>();
      Message plain = call("POST", kind.target(), "Content-Length: 0");
      assertThat(plain.status()).isEqualTo(kind.status());
      ids.add(plain.header(ID));
      try (Http2Wire client = Http2Wire.connect(gateway.port())) {
        ids.add(
            client
                .request(1, "POST", kind.target(), true)
                .next(Http2FrameTypes.HEADERS)
                .fields()
                .get("x-request-id"));
        for (String id : ids) {
          assertThat(lineOf(log, id))
              .contains("route=\"" + kind.route() + "\"", "status=" + kind.status());
        }
      }
      assertThat(
              gateway.metric(
                  "ringway_responses_total",
                  "route=" + kind.route(),
                  "status=" + kind.status(),
                  "source=" + kind.source()))
          .isEqualTo(2);
    }
  }

  @Test
  void aRequestThatCannotBeReadIsAccountedForAndItsErrorNamesTheId(CapturedOutput log) {
    Map.of(400, "Content-Length: x", 431, "X-Big: " + "b".repeat(70_000))
        .forEach(
            (status, header) -> {
              Message refused = call("GET", "/app/x", header);
              assertProblem(refused, status);
              assertThat(JsonMapper.shared().readTree(refused.body()).get("requestId").asString())
                  .isEqualTo(refused.header(ID));
              assertThat(lineOf(log, refused.header(ID))).contains("pool=- ", "status=" + status);
              assertThat(gateway.metric("ringway_responses_total", "status=" + status)).isOne();
            });
  }

  @Test
  void onlyATrustedProxysSaneIdIsKept(CapturedOutput log) throws IOException {
    answer("/app/own", "HTTP/1.1 200 X\r\nX-Request-Id: backends\r\nContent-Length: 0\r\n\r\n");
    Message made = call("GET", "/app/own", ID + ": chosen");
    assertThat(made.all(ID)).singleElement().asString().matches("[0-9a-f]{32}");
    assertThat(backend.last().all(ID)).isEqualTo(made.all(ID));

    assertThat(fromProxy(ID + ": lb-1", "X-Forwarded-For: 203.0.113.9").header(ID))
        .isEqualTo("lb-1");
    assertThat(backend.last().all(ID)).containsExactly("lb-1");
    assertThat(lineOf(log, "lb-1")).contains("client=203.0.113.9 ");

    assertThat(fromProxy(ID + ": a\" status=200").header(ID)).matches("[0-9a-f]{32}");
  }

  @Test
  void theLineSaysWhyTheOwnerWasPassedOver(CapturedOutput log) {
    TestBackend gone = new TestBackend("gone");
    gateway.use(POOL, backend, gone);
    gone.close();

    Message moved = gateway.get("/app/x", gateway.keyOwnedBy(POOL, "gone"));
    assertThat(lineOf(log, moved.header(ID)))
        .contains("backend=\"a\"", "attempts=2", "reason=retry");
    Message home = gateway.get("/app/x", gateway.keyOwnedBy(POOL, "a"));
    assertThat(lineOf(log, home.header(ID))).doesNotContain("reason=");
  }

  @Test
  void aTunnelIsCountedWhenItOpensAndLoggedWhenItEnds(CapturedOutput log) throws IOException {
    stallAfter(
        "/app/socket", "HTTP/1.1 101 X\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n");
    String id;
    try (Wire client = connect()) {
      id = client.request("GET", "/app/socket", UPGRADE).head().header(ID);
      assertThat(gateway.metric("ringway_responses_total", "status=101")).isOne();
      assertThat(log).doesNotContain(id);
    }
    assertThat(lineOf(log, id)).contains("status=101 outcome=complete");
  }
}
