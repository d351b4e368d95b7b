package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** TLS from clients and to backends. */
@ExtendWith(OutputCaptureExtension.class)
class TlsTest extends LaneSuite {
  @TempDir static Path folder;
  private static Path first;
  private static Path second;
  private static Path misnamed;

  @BeforeAll
  static void makeCertificates() throws Exception {
    first = Certificates.create(folder.resolve("first"), "ip:127.0.0.1");
    second = Certificates.create(folder.resolve("second"), "ip:127.0.0.1");
    misnamed = Certificates.create(folder.resolve("misnamed"), "dns:other.test");
    try (OutputStream out = Files.newOutputStream(folder.resolve("trust"))) {
      Certificates.trustStore(first, misnamed).store(out, Certificates.PASSWORD.toCharArray());
    }
  }

  @Override
  List<String> settings() throws IOException {
    Files.copy(first, folder.resolve("served"), StandardCopyOption.REPLACE_EXISTING);
    String bundle = "spring.ssl.bundle.jks.";
    return List.of(
        "server.ssl.bundle=edge",
        "ringway.timeouts.backend-idle=1h",
        "ringway.timeouts.body-stall=1h",
        bundle + "edge.reload-on-update=true",
        "spring.ssl.bundle.watch.file.quiet-period=100ms",
        bundle + "edge.keystore.location=" + folder.resolve("served"),
        bundle + "edge.keystore.password=" + Certificates.PASSWORD,
        bundle + "inner.truststore.location=" + folder.resolve("trust"),
        bundle + "inner.truststore.password=" + Certificates.PASSWORD,
        "ringway.pools.default.ssl-bundle=inner");
  }

  private SSLSocket secureSocket() throws Exception {
    return (SSLSocket)
        Certificates.context(first, second)
            .getSocketFactory()
            .createSocket(Ports.LOOPBACK, gateway.port());
  }

  private Message post(String body) throws Exception {
    try (Wire client = new Wire(secureSocket())) {
      return client
          .request("POST", "/{raw}", "Content-Length: " + body.length())
          .send(body)
          .response();
    }
  }

  private TestBackend secureBackend(Path certificate) throws Exception {
    TestBackend secure =
        closedAfterTest(
            new TestBackend(
                "secure",
                Ports.free(),
                Certificates.context(certificate).getServerSocketFactory()));
    gateway.admin(
        "PATCH",
        "/admin/pools/default/backends/a",
        "{'url':'https://127.0.0.1:" + secure.port() + "'}");
    return secure;
  }

  @Test
  void aRequestCrossesTlsOnBothSides() throws Exception {
    TestBackend secure = secureBackend(first);
    String body = "x".repeat(3 << 20);
    assertThat(post(body).body()).isEqualTo("secure");
    assertThat(secure.last().body().equals(body)).isTrue();
    assertThat(secure.last().target()).isEqualTo("/{raw}");
    assertThat(secure.last().header("X-Forwarded-Proto")).isEqualTo("https");
  }

  @Test
  void aTunnelsClientCanSayCloseNotifyAndStillReadAll() throws Exception {
    String large = "x".repeat(2 << 20);
    backend.on(
        "/",
        (wire, head) -> {
          String heard = wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket").rest();
          wire.send(heard + large).close();
        });
    try (Wire client = new Wire(secureSocket())) {
      assertThat(client.request("GET", "/", UPGRADE).head().status()).isEqualTo(101);
      assertThat(client.send("last").halfClose().rest().length())
          .isEqualTo("last".length() + large.length());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Content-Length: 3", "X-Length: none"})
  void aBackendsCloseNotifyEndsItsConnectionThoughItsSocketStaysOpen(String framing)
      throws Exception {
    SSLSocketFactory tls = Certificates.context(first).getSocketFactory();
    try (ServerSocket listener = new ServerSocket(0, 8, Ports.LOOPBACK)) {
      gateway.admin(
          "PATCH",
          "/admin/pools/default/backends/a",
          "{'url':'https://127.0.0.1:" + listener.getLocalPort() + "'}");
      CompletableFuture<Message> answer = new CompletableFuture<>();
      new Thread(new FutureTask<>(() -> answer.complete(post("pay")))).start();
      try (Socket plain = listener.accept()) {
        Wire polite = new Wire(tls.createSocket(plain, null, false));
        polite.withBody(polite.head());

        // Without autoClose this sends close_notify alone.
        polite.sendHead("HTTP/1.1 200 X", framing).send("all").halfClose();

        assertThat(polite.rest()).isEmpty();
        assertThat(answer.get().body()).isEqualTo("all");
      }
    }
  }

  @Test
  void aBackendThatIsUntrustedOrMisnamedGetsNothing() throws Exception {
    for (Path certificate : List.of(second, misnamed)) {
      TestBackend impostor = secureBackend(certificate);
      assertProblem(post("secret"), 502);
      assertThat(impostor.seen()).isEmpty();
    }
  }

  @Test
  void aNewCertificateIsServedWithoutARestart() throws Exception {
    assertThat(servedName()).isEqualTo("CN=first");
    Files.write(folder.resolve("served"), Files.readAllBytes(second));
    Eventually.passes(() -> assertThat(servedName()).isEqualTo("CN=second"));
  }

  private String servedName() throws Exception {
    try (SSLSocket socket = secureSocket()) {
      return socket.getSession().getPeerPrincipal().getName();
    }
  }

  @Test
  void plainHttpIsDroppedWithoutLoggingIt(CapturedOutput output) throws Exception {
    try (Wire client = connect()) {
      client.request("GET", "/").awaitClose();
    }
    assertThat(post("").status()).isEqualTo(200);
    assertThat(output.getAll()).doesNotContain("Exception");
  }

  @Test
  void aTunnelWorksOverTls() throws Exception {
    backend.on(
        "/",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket").send(wire.read(4)).close());
    try (Wire client = new Wire(secureSocket())) {
      client.request("GET", "/", UPGRADE).head();
      assertThat(client.send("ping").rest()).isEqualTo("ping");
    }
  }

  @Test
  void aClientMayChooseHttp2() throws Exception {
    HttpClient client =
        HttpClient.newBuilder().sslContext(Certificates.context(first, second)).build();
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("https://127.0.0.1:" + gateway.port() + "/a?f[x]=%27"))
            .POST(HttpRequest.BodyPublishers.ofString("body"))
            .build();
    HttpResponse<String> response = client.send(request, HttpResponse.BodyHandlers.ofString());
    assertThat(response.version()).isEqualTo(HttpClient.Version.HTTP_2);
    assertThat(response.body()).isEqualTo("a");
    assertThat(backend.last().line()).isEqualTo("POST /a?f[x]=%27 HTTP/1.1");
    assertThat(backend.last().body()).isEqualTo("body");
    assertThat(backend.last().headers())
        .noneMatch(header -> header.startsWith("x-http2"))
        .contains("X-Forwarded-Proto: https");
  }
}
