package dev.ringway.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A key that is in the body. The path, which is the next source, belongs to the other backend. */
class BodyKeyTest extends LaneSuite {
  private static final int LIMIT = 1 << 20;

  private TestBackend other;
  private String key;
  private String path;

  @Override
  List<String> settings() {
    return List.of(
        new Routes()
            .route("empty", "ring://empty", "Host=empty.test")
            .route("default", "ring://default", "Path=/**")
            .and(
                "ringway.pools.default.key=header:X-First,json:/user/id,path",
                "ringway.pools.empty.key=json:/first",
                "ringway.pools.empty.fallback-pool=default",
                "ringway.timeouts.body-stall=2s"));
  }

  @BeforeEach
  void chooseKeys() {
    other = closedAfterTest(new TestBackend("b"));
    gateway.use(POOL, backend, other);
    key = gateway.keyOwnedBy(POOL, "a");
    path = "/";
    while (!gateway.candidates(POOL, path).get(0).equals("b")) {
      path += "p";
    }
  }

  private String json(int before, int after) {
    return "{\"x\":\"%s\",\"user\":{\"id\":\"%s\"},\"y\":\"%s\"}"
        .formatted("x".repeat(before), key, "y".repeat(after));
  }

  private void assertGot(TestBackend expected, Message response, String body) {
    assertThat(response.body()).isEqualTo(expected.name());
    assertThat(expected.last().body().equals(body)).as("the body is unchanged").isTrue();
  }

  @Test
  void theBodyArrivesUnchangedWhereverItsKeyIs() throws IOException {
    for (String body : List.of(json(0, 0), json(0, 3 * LIMIT), json(LIMIT - 100, LIMIT))) {
      assertGot(backend, upload("POST", path, body), body);
    }
  }

  @Test
  void aCompressedBodyIsReadWithinTheLimitAndArrivesUnchanged() throws IOException {
    for (int before : new int[] {LIMIT - 100, LIMIT}) {
      String body = new String(Zstd.compress(json(before, LIMIT).getBytes(ISO_8859_1)), ISO_8859_1);
      try (Wire client = connect()) {
        client.request("POST", path, "Content-Encoding: zstd", "Content-Length: " + body.length());
        assertGot(before < LIMIT ? backend : other, client.send(body).response(), body);
      }
    }
  }

  @Test
  void withoutAKeyInReachTheNextSourceApplies() throws IOException {
    for (String body :
        List.of(json(LIMIT, 10), "a=b", "{\"user\":{\"id\":\"" + key, "{\"user\":{}}", "")) {
      assertGot(other, upload("POST", path, body), body);
    }
    assertThat(call("GET", path).body()).isEqualTo("b");
  }

  @Test
  void tinyChunksAndTrailersPassAndTheConnectionGoesOn() throws IOException {
    String body = json(20_000, 50);
    StringBuilder chunks = new StringBuilder();
    body.chars().forEach(each -> chunks.append("1\r\n").append((char) each).append("\r\n"));
    try (Wire client = connect()) {
      client
          .request("POST", path, CHUNKED)
          .send(chunks + "0\r\nSum: 7\r\n\r\n")
          .request("GET", path);

      assertGot(backend, client.response(), body);
      assertThat(backend.last().trailers()).containsExactly("Sum: 7");
      assertThat(client.response().body()).isEqualTo("b");
    }
  }

  @Test
  void theBackendIsAskedAsSoonAsTheKeyHasCome() throws IOException {
    backend.on(path, backend::answer);
    try (Wire client = connect()) {
      client.request("POST", path, CHUNKED).sendChunk("{\"user\":{\"id\":\"" + key + "\"");
      awaitSeen(1);

      assertThat(client.sendChunk("}}").send("0\r\n\r\n").response().body()).isEqualTo("a");
    }
  }

  @Test
  void aClientThatExpectsToContinueIsToldSoOnce() throws IOException {
    String body = json(10, 100_000);
    try (Wire client = connect()) {
      client.request("POST", path, "Expect: 100-continue", "Content-Length: " + body.length());
      assertThat(client.head().status()).isEqualTo(100);

      Message head = client.send(body).head();

      assertThat(head.status()).isEqualTo(200);
      assertGot(backend, client.withBody(head), body);
    }
  }

  @Test
  void anEarlierSourceSparesTheWaitForTheBody() throws IOException {
    backend.on(path, (wire, head) -> wire.reply(200, "early"));
    try (Wire client = connect()) {
      assertThat(
              client
                  .request("POST", path, "X-First: " + key, "Content-Length: 9")
                  .response()
                  .body())
          .isEqualTo("early");
    }
  }

  @Test
  void anHttp2StreamIsRoutedByItsBody() throws IOException {
    String body = json(9000, 9000);
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      client
          .request(1, "POST", path, false)
          .data(1, false, body.substring(0, 9020))
          .data(1, true, body.substring(9020));

      assertThat(client.status(1)).isEqualTo(200);
      assertThat(backend.last().body()).isEqualTo(body);
    }
  }

  @Test
  void aBodyThatWasReadSurvivesAFailedConnect() throws IOException {
    gateway.admin(
        "PATCH", "/admin/pools/default/backends/a", "{'url':'127.0.0.1:" + Ports.free() + "'}");
    String body = json(500_000, 500_000);

    assertGot(other, upload("POST", path, body), body);
  }

  @Test
  void aFallbackPoolFindsItsOwnKey() throws IOException {
    String body = "{\"first\":\"x\"," + json(100_000, 10).substring(1);
    try (Wire client = connect()) {
      client.sendHead(
          "POST " + path + " HTTP/1.1", "Host: empty.test", "Content-Length: " + body.length());

      assertGot(backend, client.send(body).response(), body);
    }
  }

  @Test
  void whatIsHeldCountsTowardsTheBudgetUntilTheClientStalls() throws IOException {
    try (Wire client = connect()) {
      client
          .request("POST", path, "Content-Length: 900000")
          .send(json(500_000, 0).substring(0, 400_000));
      Eventually.passes(
          () ->
              assertThat(gateway.metric("ringway_budget_used", "resource=buffers"))
                  .isGreaterThan(400_000));

      assertProblem(client.response(), 408);
    }
    assertThat(backend.seen()).isEmpty();
    assertThat(other.seen()).isEmpty();
    Eventually.passes(
        () ->
            assertThat(gateway.metric("ringway_budget_used", "resource=buffers"))
                .isLessThan(100_000));
  }
}
