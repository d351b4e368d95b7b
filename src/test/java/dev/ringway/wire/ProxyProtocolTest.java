package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.TestSettings;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** The load balancer is 127.0.0.1. Other loopback addresses play clients. */
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
@EnabledOnOs(OS.LINUX)
class ProxyProtocolTest {
  private static final String V1 = "PROXY TCP4 127.9.9.9 127.0.0.1 4000 80\r\n";
  private static final String V2_START = "\r\n\r\n\0\r\nQUIT\n";
  private static final String V2 =
      V2_START + "\41\21\0\14" + "\177\11\11\11\177\0\0\1" + "\17\240\0\120";
  private static final String FORGED = "X-Forwarded-For: 127.6.6.6";

  @AutoClose private static TestBackend backend;
  @AutoClose private static Gateway gateway;

  @BeforeAll
  static void start() {
    backend = new TestBackend("a");
    gateway =
        Gateway.start(
            new Routes()
                .route("direct", "ring://default", "Path=/")
                .route("office", "ring://default", "RemoteAddr=127.9.9.0/24")
                .and("ringway.proxy-protocol=true", "ringway.trusted-proxies=127.0.0.1,127.7.7.7"));
    gateway.use("default", backend);
  }

  private static Socket from(String address, int port) throws IOException {
    return new Socket(Ports.LOOPBACK, port, InetAddress.getByName(address), 0);
  }

  private static String forwardedFor(Wire client, String target) throws IOException {
    try (client) {
      assertThat(client.request("GET", target, FORGED).response().status()).isEqualTo(200);
      return backend.last().header("X-Forwarded-For");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {V1, V2})
  void theHeaderNamesTheClientInBothLanesAndProtocols(String header) throws IOException {
    for (String target : List.of("/", "/by-address")) {
      assertThat(forwardedFor(Wire.connect(gateway.port()).send(header), target))
          .isEqualTo("127.9.9.9");
    }
    try (Http2Wire client = Http2Wire.over(Wire.connect(gateway.port()).send(header))) {
      assertThat(client.request(1, "GET", "/by-address", true).status(1)).isEqualTo(200);
      assertThat(backend.last().header("X-Forwarded-For")).isEqualTo("127.9.9.9");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {V1, V2})
  void itMayComeInPiecesOrWithTheRequest(String header) throws Exception {
    Wire dripping = Wire.connect(gateway.port());
    for (int i = 0; i < header.length(); i++) {
      dripping.send(header.substring(i, i + 1));
      Thread.sleep(2);
    }
    assertThat(forwardedFor(dripping, "/")).isEqualTo("127.9.9.9");
    try (Wire client = Wire.connect(gateway.port())) {
      assertThat(client.sendHead(header + "GET / HTTP/1.1", "Host: h").response().status())
          .isEqualTo(200);
    }
  }

  static List<List<String>> headersAndWhatIsBelieved() {
    return List.of(
        List.of("PROXY TCP6 2001:db8:0::1 ::1 4000 80\r\n", "2001:db8::1"),
        List.of("PROXY TCP4 127.7.7.7 127.0.0.1 4000 80\r\n", "127.6.6.6, 127.7.7.7"),
        List.of("PROXY UNKNOWN\r\n", "127.0.0.1"),
        List.of(V2_START + "\40\0\0\0", "127.0.0.1"));
  }

  @ParameterizedTest
  @MethodSource("headersAndWhatIsBelieved")
  void forwardingHeadersCountOnlyIfTheNamedClientIsATrustedProxy(List<String> each)
      throws IOException {
    assertThat(forwardedFor(Wire.connect(gateway.port()).send(each.get(0)), "/"))
        .isEqualTo(each.get(1));
  }

  @Test
  void anyoneElseIsServedAsBeforeAndCannotSendOne() throws IOException {
    assertThat(forwardedFor(new Wire(from("127.0.0.2", gateway.port())), "/"))
        .isEqualTo("127.0.0.2");
    try (Wire client = new Wire(from("127.0.0.2", gateway.port()))) {
      assertThat(client.send(V1).request("GET", "/").response().status()).isEqualTo(400);
    }
  }

  @Test
  void aTrustedProxyWithoutOneIsClosedAndTheLogSaysWhy(CapturedOutput output) throws IOException {
    int seen = backend.seen().size();
    for (String start : List.of("", "PROXY TCP4 nonsense\r\n", V2_START + "\41\21\0\1x")) {
      try (Wire client = Wire.connect(gateway.port())) {
        client.sendHead(start + "GET / HTTP/1.1", "Host: h");
        assertThatThrownBy(client::response).isInstanceOf(IOException.class);
      }
    }
    assertThat(backend.seen()).hasSize(seen);
    assertThat(output.getAll()).containsOnlyOnce("no valid PROXY header").doesNotContain("\tat ");
  }

  @Test
  void itNeedsTrustedProxies() {
    assertThatThrownBy(() -> TestSettings.of("ringway.proxy-protocol=true"))
        .hasMessageContainingAll("trusted-proxies is missing", "proxy-protocol");
  }

  @ParameterizedTest
  @ValueSource(strings = {"send-proxy", "send-proxy-v2 proxy-v2-options crc32c"})
  void haproxysHeaderIsReadBeforeTls(String option, @TempDir Path folder) throws Exception {
    Path key = Certificates.create(folder.resolve("key"), "ip:127.0.0.1");
    int front = Ports.free();
    try (Gateway secure =
        Gateway.start(
            "ringway.proxy-protocol=true",
            "ringway.trusted-proxies=127.0.0.1",
            "server.ssl.key-store=" + key,
            "server.ssl.key-store-password=" + Certificates.PASSWORD)) {
      secure.use("default", backend);
      Path config =
          Files.writeString(
              folder.resolve("haproxy.cfg"),
              "listen edge\n bind 127.0.0.1:%d\n server ringway 127.0.0.1:%d %s\n"
                  .formatted(front, secure.port(), option));
      Process haproxy =
          new ProcessBuilder(Programs.require("haproxy"), "-q", "-db", "-f", config.toString())
              .start();
      try {
        Ports.awaitOpen(front);
        Socket tls =
            Certificates.context(key)
                .getSocketFactory()
                .createSocket(from("127.0.0.2", front), "127.0.0.1", front, true);
        assertThat(forwardedFor(new Wire(tls), "/")).isEqualTo("127.0.0.2");
        assertThat(backend.last().header("X-Forwarded-Proto")).isEqualTo("https");
      } finally {
        haproxy.destroyForcibly().waitFor();
      }
    }
  }
}
