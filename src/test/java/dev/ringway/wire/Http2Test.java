package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufFlux;
import reactor.netty.DisposableServer;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;

/** HTTP/2 on either side of the gateway, with HTTP/1.1 on the other. */
@ExtendWith(OutputCaptureExtension.class)
class Http2Test extends LaneSuite {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  @Override
  List<String> settings() {
    return besideAnHttp2Pool();
  }

  private HttpClient client() {
    return HttpClient.newConnection()
        .protocol(HttpProtocol.H2C)
        .host("127.0.0.1")
        .port(gateway.port());
  }

  private String get(String target) {
    return client()
        .get()
        .uri(target)
        .responseSingle(
            (response, body) ->
                body.asString()
                    .defaultIfEmpty("")
                    .map(text -> response.status().code() + " " + text))
        .block(PATIENCE);
  }

  @Test
  void anHttp2ClientReachesAnHttp1Backend() {
    assertThat(get("/l?f[x]={1}|%27")).isEqualTo("200 a");
    assertThat(backend.last().target()).isEqualTo("/l?f[x]={1}|%27");
    assertThat(backend.last().header("Host")).isEqualTo("127.0.0.1:" + gateway.port());
    assertThat(backend.last().header("Transfer-Encoding")).isNull();
  }

  @Test
  void largeBodiesOutlastTheFlowControlWindows() {
    String large = "0123456789".repeat(400_000);
    backend.on("/echo", (wire, head) -> wire.reply(200, wire.withBody(head).body()));
    String echoed =
        client()
            .post()
            .uri("/echo")
            .send(ByteBufFlux.fromString(Flux.just(large, large)))
            .responseContent()
            .aggregate()
            .asString()
            .block(PATIENCE);
    assertThat((large + large).equals(echoed)).isTrue();
  }

  @Test
  void interimsAndTrailersReachAnHttp2Client() {
    answer(
        "/",
        "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\n"
            + CHUNKED
            + "\r\n\r\n2\r\nok\r\n0\r\nX-Sum: 42\r\n\r\n");
    Programs.Result result =
        Programs.run(
            "", Programs.require("nghttp"), "-v", "http://127.0.0.1:" + gateway.port() + "/");
    assertThat(result.output())
        .containsSubsequence(":status: 103", "link: </a>", ":status: 200", "ok", "x-sum: 42");
  }

  @Test
  void aCutResponseResetsItsStream() {
    backend.on(
        "/", (wire, head) -> wire.sendHead("HTTP/1.1 200 OK", CHUNKED).sendChunk("half").close());
    Programs.Result result =
        Programs.run(
            "", Programs.require("nghttp"), "-v", "http://127.0.0.1:" + gateway.port() + "/");
    assertThat(result.output()).contains("recv RST_STREAM", "INTERNAL_ERROR");
  }

  @Test
  void theLimitsHoldForHttp2() {
    assertThat(get("/" + "x".repeat(17_000))).startsWith("414");
    assertThat(backend.seen()).isEmpty();
  }

  @Test
  void anHttp1ClientReachesAnHttp2BackendOverOneConnection() throws IOException {
    Set<SocketAddress> connections = ConcurrentHashMap.newKeySet();
    DisposableServer server =
        HttpServer.create()
            .host("127.0.0.1")
            .port(0)
            .protocol(HttpProtocol.H2C)
            .handle(
                (request, response) -> {
                  connections.add(request.remoteAddress());
                  return response
                      .trailerHeaders(trailers -> trailers.set("x-sum", "42"))
                      .sendString(
                          Flux.concat(
                              Mono.just(
                                  request.protocol()
                                      + " "
                                      + request.hostName()
                                      + request.uri()
                                      + " "),
                              request.receive().asString()));
                })
            .bindNow();
    try (Wire client = connect()) {
      gateway.admin(
          "PUT", "/admin/pools/two/backends/h2", "{'url':'127.0.0.1:" + server.port() + "'}");
      Message response = client.request("GET", "//a?{b}", "Host: two.test").response();
      assertThat(response.body()).isEqualTo("HTTP/2.0 two.test//a?{b} ");
      assertThat(response.trailers()).containsExactly("x-sum: 42");
      assertThat(response.headers()).noneMatch(header -> header.startsWith("x-http2"));
      assertThat(
              client
                  .request("POST", "/", "Host: two.test", CHUNKED)
                  .sendChunk("body")
                  .sendChunk("")
                  .response()
                  .body())
          .endsWith(" body");
      assertThat(connections).hasSize(1);
    } finally {
      server.disposeNow();
    }
  }

  @Test
  void headersPastABackendsOwnLimitAre431AndNotItsFault() {
    DisposableServer server =
        HttpServer.create()
            .host("127.0.0.1")
            .port(0)
            .protocol(HttpProtocol.H2C)
            .http2Settings(http2 -> http2.maxHeaderListSize(1000))
            .handle((request, response) -> response.send())
            .bindNow();
    try {
      gateway.admin(
          "PUT",
          "/admin/pools/two/backends",
          "{'backends':[{'id':'small','url':'127.0.0.1:" + server.port() + "'}]}");
      IntStream.range(0, 3)
          .forEach(
              i ->
                  assertProblem(
                      call("GET", "/", "Host: two.test", "Cookie: " + "x".repeat(2000)), 431));
      assertThat(gateway.metric("ringway_backend_healthy", "backend=small")).isOne();
      assertThat(call("GET", "/", "Host: two.test").status()).isEqualTo(200);
      gateway.use("two");
    } finally {
      server.disposeNow();
    }
  }

  @Test
  void anEarlyAnswerEndsTheUploadWithoutAnError(CapturedOutput output) {
    backend.on("/", (wire, head) -> wire.reply(413, "too big").awaitClose());
    Programs.Result result =
        Programs.run(
            "",
            Programs.require("nghttp"),
            "-v",
            "-d",
            Path.of(System.getProperty("java.home"), "lib", "modules").toString(),
            "http://127.0.0.1:" + gateway.port() + "/");
    assertThat(result.output())
        .containsSubsequence(":status: 413", "too big", "recv RST_STREAM", "NO_ERROR");
    assertThat(output.getAll()).doesNotContain("Exception");
  }

  @Test
  void aClientThatLeavesAPausedUploadReleasesTheBackend() {
    CountDownLatch over = new CountDownLatch(1);
    backend.on("/", (wire, head) -> over.await());
    AtomicLong sent = new AtomicLong();
    Flux<String> body =
        Flux.range(0, 4000).map(i -> "x".repeat(16_000)).doOnNext(piece -> sent.incrementAndGet());
    Disposable upload =
        client()
            .headers(headers -> headers.set("Content-Type", "application/grpc"))
            .post()
            .uri("/")
            .send(ByteBufFlux.fromString(body))
            .response()
            .subscribe();
    awaitSeen(1);
    awaitStandstill(sent);
    upload.dispose();
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
    over.countDown();
  }

  @Test
  void aBackendThatDoesNotSpeakHttp2Is502() {
    gateway.use("two", backend);
    assertProblem(call("GET", "/", "Host: two.test"), 502);
  }
}
