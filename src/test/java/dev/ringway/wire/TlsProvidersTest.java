package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** What must hold whether BoringSSL or the JDK does the TLS. */
@EnabledOnOs(OS.LINUX)
@ExtendWith({LeakCheck.class, OutputCaptureExtension.class})
class TlsProvidersTest {
  @TempDir private static Path folder;
  private static Path usual;
  private static Path shop;
  private static Path client;

  @BeforeAll
  static void makeCertificates() {
    usual = Certificates.create(folder.resolve("usual"), "ip:127.0.0.1");
    shop = Certificates.create(folder.resolve("shop"), "dns:shop.test");
    client = Certificates.create(folder.resolve("client"), "dns:client.test", "Ed25519");
  }

  private static Gateway start(String... more) {
    List<String> settings = new ArrayList<>(List.of(more));
    settings.add("server.ssl.bundle=usual");
    for (Path keys : List.of(usual, shop)) {
      String bundle = "spring.ssl.bundle.jks." + keys.getFileName();
      settings.add(bundle + ".keystore.location=" + keys);
      settings.add(bundle + ".keystore.password=" + Certificates.PASSWORD);
      settings.add(bundle + ".truststore.location=" + client);
      settings.add(bundle + ".truststore.password=" + Certificates.PASSWORD);
    }
    return Gateway.start(settings.toArray(String[]::new));
  }

  private static SSLSession get(Gateway gateway, SSLContext context, String name)
      throws IOException {
    SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket(Ports.LOOPBACK, gateway.port());
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setServerNames(List.of(new SNIHostName(name)));
    socket.setSSLParameters(parameters);
    try (Wire wire = new Wire(socket)) {
      assertThat(
              wire.request("GET", "/", "Client-Cert: :Zm9yZ2Vk:", "Client-Cert-Chain: :Zm9yZ2Vk:")
                  .response()
                  .status())
          .isEqualTo(200);
      return socket.getSession();
    }
  }

  @ParameterizedTest
  @CsvSource({"none, BoringSSL", "need, the JDK's"})
  void aNameChoosesItsCertificateAndClientsAreVerified(
      String clientAuth, String provider, CapturedOutput log) throws Exception {
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway =
            start(
                "server.ssl.client-auth=" + clientAuth,
                "server.ssl.server-name-bundles[0].server-name=shop.test",
                "server.ssl.server-name-bundles[0].bundle=shop",
                "server.ssl.server-name-bundles[1].server-name=*.Shop.test",
                "server.ssl.server-name-bundles[1].bundle=shop",
                "server.ssl.server-name-bundles[2].server-name=exact.shop.test",
                "server.ssl.server-name-bundles[2].bundle=usual",
                "ringway.client-cert-header=true")) {
      assertThat(log).contains("TLS: " + provider);
      gateway.use("default", backend);
      SSLContext known = Certificates.context(client, usual, shop);
      assertThat(get(gateway, known, "Shop.test").getPeerPrincipal()).hasToString("CN=shop");
      assertThat(
              get(gateway, Certificates.context(client, usual, shop), "other.test")
                  .getPeerPrincipal())
          .hasToString("CN=usual");

      if (clientAuth.equals("need")) {
        SSLContext stranger = Certificates.context(shop, usual);
        assertThatThrownBy(() -> get(gateway, stranger, "shop.test"))
            .isInstanceOf(IOException.class);
      }
      assertThat(backend.seen()).hasSize(2);

      String verified =
          Base64.getEncoder()
              .encodeToString(Certificates.load(client).getCertificate("key").getEncoded());
      assertThat(backend.last().all("Client-Cert"))
          .isEqualTo(clientAuth.equals("need") ? List.of(":" + verified + ":") : List.of());
      assertThat(backend.last().all("Client-Cert-Chain")).isEmpty();

      for (String name : List.of("a.shop.test", "exact.shop.test", "a.b.shop.test")) {
        assertThat(get(gateway, Certificates.context(client, usual, shop), name).getPeerPrincipal())
            .hasToString(name.equals("a.shop.test") ? "CN=shop" : "CN=usual");
      }
    }
  }

  @Test
  void thePlainPortRedirectsWithinTheSameLimits() {
    int plain = Ports.free();
    try (Gateway gateway =
        start("ringway.plain-port.port=" + plain, "ringway.plain-port.redirect-port=8443")) {
      Message moved = Wire.call(plain, "POST", "//a/%2Fb?c=d%20e", "Content-Length: 0");
      assertThat(moved.status()).isEqualTo(308);
      assertThat(moved.header("Location")).isEqualTo("https://app.test:8443//a/%2Fb?c=d%20e");
      assertThat(Wire.call(plain, "GET", "/", "X-Big: " + "b".repeat(70_000)).status())
          .isEqualTo(431);
      assertThat(gateway.metric("ringway_responses_total", "status=308")).isOne();
    }
  }

  @Test
  void aPlainPortNeedsTls() {
    assertThatThrownBy(() -> Gateway.start("ringway.plain-port.port=" + Ports.free()))
        .hasStackTraceContaining("Set server.ssl.bundle");
  }

  @ParameterizedTest
  @CsvSource({"auto, -tls1_2", "auto, -tls1_3", "off, -tls1_2", "off, -tls1_3"})
  void sessionsResume(String use, String version, @TempDir Path own) {
    try (Gateway gateway = start("ringway.boring-ssl=" + use)) {
      String request = "GET / HTTP/1.1\r\nHost: app.test\r\nConnection: close\r\n\r\n";
      String command = "%s s_client -ign_eof %s -connect 127.0.0.1:%d %s %s";
      for (String direction : List.of("-sess_out", "-sess_in")) {
        String[] words =
            command
                .formatted(
                    Programs.require("openssl"),
                    version,
                    gateway.port(),
                    direction,
                    own.resolve("session"))
                .split(" ");
        assertThat(Programs.run(request, words).output())
            .contains("HTTP/1.1 503")
            .contains(direction.equals("-sess_in") ? "Reused, TLS" : "New, TLS");
      }
    }
  }

  @Test
  void aChoiceOfCiphersIsKept(CapturedOutput log) throws Exception {
    String cipher = "TLS_CHACHA20_POLY1305_SHA256";
    try (TestBackend backend = new TestBackend("a");
        Gateway gateway = start("spring.ssl.bundle.jks.usual.options.ciphers=" + cipher)) {
      gateway.use("default", backend);
      assertThat(get(gateway, Certificates.context(usual), "any.test").getCipherSuite())
          .isEqualTo(cipher);
      assertThat(log).contains("TLS: the JDK's");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Ed25519", "RSASSA-PSS"})
  void unusualKeysWorkOnBothSides(String algorithm, @TempDir Path own) throws Exception {
    Path keys = Certificates.create(own.resolve("keys"), "ip:127.0.0.1", algorithm);
    String bundle = "spring.ssl.bundle.jks.own.";
    try (TestBackend backend =
            new TestBackend(
                "a", Ports.free(), Certificates.context(keys).getServerSocketFactory());
        Gateway gateway =
            Gateway.start(
                bundle + "keystore.location=" + keys,
                bundle + "keystore.password=" + Certificates.PASSWORD,
                bundle + "truststore.location=" + keys,
                bundle + "truststore.password=" + Certificates.PASSWORD,
                "server.ssl.bundle=own",
                "ringway.pools.default.ssl-bundle=own",
                "ringway.pools.default.backends[0].url=https://127.0.0.1:" + backend.port())) {
      assertThat(get(gateway, Certificates.context(keys), "any.test").getPeerPrincipal())
          .hasToString("CN=keys");
    }
  }
}
