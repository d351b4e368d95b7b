package dev.ringway.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** {@code ring://} routes beside Spring Cloud Gateway's own predicates and filters. */
@ExtendWith(LeakCheck.class)
class StockFiltersTest {
  private static final List<TestBackend> BACKENDS =
      Stream.of("a", "b", "c", "d").map(TestBackend::new).toList();
  private static final TestBackend FIRST = BACKENDS.get(0);
  private static Gateway gateway;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("strip", "ring://by_path", "Path=/strip/**")
                .filter("StripPrefix=1")
                .filter("AddResponseHeader=X-Added,yes")
                .route("rewrite", "ring://by_path/", "Path=/old/**")
                .filter("RewritePath=/old/(?<rest>.*),/new/$\\{rest}")
                .filter("SetStatus=202")
                .route("set", "ring://users", "Path=/set/{name}")
                .filter("AddRequestHeader=X-User-Id,{name}")
                .route("remove", "ring://users", "Path=/remove")
                .filter("RemoveRequestHeader=X-User-Id")
                .filter("SetRequestHostHeader=inner.test")
                .route("retry", "ring://users", "Path=/retry")
                .set("filters[0].name=Retry")
                .set("filters[0].args.retries=2")
                .set("filters[0].args.methods=GET,PUT")
                .route("slow", "ring://users", "Path=/slow")
                .set("metadata.response-timeout=100")
                .route("emptied", "ring://users", "Path=/emptied")
                .filter("SetStatus=204")
                .route("query", "ring://users", "Query=debug")
                .route("plain", FIRST.url(), "Path=/plain/**")
                .and(
                    "ringway.pools.by_path.key=path",
                    "ringway.pools.users.key=header:X-User-Id",
                    "ringway.retries.attempts=1"));
    gateway.use("by_path", BACKENDS.toArray(TestBackend[]::new));
    gateway.use("users", BACKENDS.toArray(TestBackend[]::new));
  }

  @AfterAll
  static void stop() {
    gateway.close();
    BACKENDS.forEach(TestBackend::close);
  }

  /** What the key's owner received, having checked that it was the owner who answered. */
  private static Message receivedByOwner(String pool, String key, Message response) {
    assertThat(response.body()).as(key).isEqualTo(gateway.candidates(pool, key).get(0));
    return BACKENDS.get(response.body().charAt(0) - 'a').last();
  }

  @Test
  void theKeyIsThePathAsSentAndTheQueryOutlivesARewrite() {
    for (int i = 0; i < 12; i++) {
      Message stripped = gateway.get("/strip/x%20" + i + "?f[x]=%27", "u");
      assertThat(receivedByOwner("by_path", "/strip/x " + i, stripped).target())
          .isEqualTo("/x%20" + i + "?f[x]=%27");
      assertThat(stripped.header("X-Added")).isEqualTo("yes");
      Message rewritten = gateway.get("/old/" + i + "?q={|}", "u");
      assertThat(receivedByOwner("by_path", "/old/" + i, rewritten).target())
          .isEqualTo("/new/" + i + "?q={|}");
      assertThat(rewritten.line()).isEqualTo("HTTP/1.1 202 Accepted");
    }
  }

  @Test
  void aHeaderThatAFilterSetIsTheKeyAndOneThatItRemovedStillIs() {
    for (int i = 0; i < 12; i++) {
      receivedByOwner("users", "zoë" + i, gateway.get("/set/zo%C3%AB" + i, "the-client's-own"));
      Message seen = receivedByOwner("users", "user" + i, gateway.get("/remove", "user" + i));
      assertThat(seen.headers())
          .contains("Host: inner.test", "X-Forwarded-Host: app.test")
          .noneMatch(header -> header.startsWith("X-User-Id"));
    }
  }

  @Test
  void aClientCannotStripOrSplitAFiltersHeader() {
    assertThat(
            receivedByOwner(
                    "users",
                    "ann",
                    Wire.call(gateway.port(), "GET", "/set/ann", "Connection: X-User-Id"))
                .header("X-User-Id"))
        .isEqualTo("ann");
    assertThat(gateway.get("/set/a%0D%0AX-Evil:%201", "u").status()).isEqualTo(400);
  }

  @Test
  void retryRepeatsTheRequestWithItsBodyAfterAnErrorOrAFailure() throws IOException {
    AtomicInteger attempts = new AtomicInteger();
    TestBackend.Script script =
        (wire, head) -> {
          String body = wire.withBody(head).body();
          switch (attempts.incrementAndGet()) {
            case 1 ->
                wire.sendHead("HTTP/1.1 503 X", "X-Attempt: 1", "Content-Length: 99")
                    .send("unfinished");
            case 2 -> wire.close();
            default -> wire.reply(200, body, "X-Attempt: 3");
          }
        };
    BACKENDS.forEach(backend -> backend.on("/retry", script));
    try (Wire client = Wire.connect(gateway.port())) {
      Message response =
          client
              .request(
                  "PUT",
                  "/retry",
                  "X-User-Id: " + gateway.keyOwnedBy("users", "a"),
                  "Content-Length: 4")
              .send("body")
              .response();
      assertThat(response.headers()).containsExactly("X-Attempt: 3", "Content-Length: 4");
      assertThat(response.body()).isEqualTo("body");
    }
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
  }

  @Test
  void aBodyBehindAStatusThatHasNoneReachesNeitherTheClientNorItsNextResponse() throws IOException {
    TestBackend.Script streams =
        (wire, head) ->
            wire.send("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nstray\r\n")
                .awaitClose();
    BACKENDS.forEach(backend -> backend.on("/emptied", streams));
    try (Wire old = Wire.connect(gateway.port());
        Http2Wire multiplexed = Http2Wire.connect(gateway.port())) {
      for (int stream = 1; stream < 40; stream += 2) {
        assertThat(old.request("GET", "/emptied").response().status()).isEqualTo(204);
        assertThat(old.request("GET", "/plain/x").response().body()).isEqualTo("a");
        assertThat(multiplexed.request(stream, "GET", "/emptied", true).status(stream))
            .isEqualTo(204);
      }
      Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
    }
  }

  @Test
  void aRoutesOwnTimeoutHolds() {
    FIRST.on("/slow", (wire, head) -> wire.awaitClose());
    assertThat(gateway.get("/slow", gateway.keyOwnedBy("users", "a")).status()).isEqualTo(504);
  }

  @Test
  void otherPredicatesAndOtherSchemesWork() {
    receivedByOwner("users", "u", gateway.get("/any?debug", "u"));
    assertThat(gateway.get("/plain/x", "u").body()).isEqualTo("a");
    assertThat(gateway.get("/any", "u").status()).isEqualTo(404);
  }

  @Test
  void theStockWebSocketProxyStillWorksForOtherSchemes() throws Exception {
    FIRST.on(
        "/plain/socket",
        (wire, head) -> {
          byte[] accept =
              MessageDigest.getInstance("SHA-1")
                  .digest(
                      (head.header("Sec-WebSocket-Key") + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11")
                          .getBytes(UTF_8));
          wire.sendHead(
              "HTTP/1.1 101 X",
              "Upgrade: websocket",
              "Connection: Upgrade",
              "Sec-WebSocket-Accept: " + Base64.getEncoder().encodeToString(accept));
          wire.read(8);
          wire.send("\u0081\u0002ho").awaitClose();
        });
    try (Wire client = Wire.connect(gateway.port())) {
      assertThat(
              client
                  .request(
                      "GET",
                      "/plain/socket",
                      "Upgrade: websocket",
                      "Connection: Upgrade",
                      "Sec-WebSocket-Version: 13",
                      "Sec-WebSocket-Key: " + "A".repeat(22) + "==")
                  .head()
                  .status())
          .isEqualTo(101);
      assertThat(client.send("\u0081\u0082\0\0\0\0hi").read(4)).isEqualTo("\u0081\u0002ho");
    }
  }
}
