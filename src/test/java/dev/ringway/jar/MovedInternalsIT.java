package dev.ringway.jar;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Wire;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.ssl.ReferenceCountedOpenSslEngine;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The jar with a Netty in which a private member has another name, as after a careless upgrade. */
class MovedInternalsIT {
  @TempDir private Path folder;

  /** Puts the changed class ahead of the jar's own. The new name is as long as the old. */
  private JarGateway launchWithout(Map<Class<?>, String> members, String... settings)
      throws IOException {
    for (var member : members.entrySet()) {
      String name = member.getKey().getName().replace('.', '/') + ".class";
      try (InputStream in = ClassLoader.getSystemResourceAsStream(name)) {
        String code = new String(in.readAllBytes(), ISO_8859_1);
        assertThat(code).contains(member.getValue());
        Path changed = folder.resolve("patch").resolve(name);
        Files.createDirectories(changed.getParent());
        Files.writeString(
            changed,
            code.replace(member.getValue(), "X" + member.getValue().substring(1)),
            ISO_8859_1);
      }
    }
    List<String> options =
        List.of(
            "-Dloader.path=" + folder.resolve("patch"),
            "-cp",
            JarGateway.JAR.toAbsolutePath().toString(),
            "org.springframework.boot.loader.launch.PropertiesLauncher");
    return JarGateway.launch(JarGateway.JAR, folder, options, Map.of(), settings);
  }

  @Test
  void whatHasNoFallbackStopsTheStart() throws IOException {
    try (JarGateway gateway =
        launchWithout(Map.of(Http2MultiplexHandler.class, "inboundStreamHandler"))) {
      assertThat(gateway.awaitExit()).isEqualTo(1);
      assertThat(gateway.log())
          .contains("Netty lacks Http2MultiplexHandler.inboundStreamHandler")
          .doesNotContain("\tat ");
    }
  }

  @Test
  void theRestFallsBackWithAWarning() throws Exception {
    Path certificate = Certificates.create(folder.resolve("edge.p12"), "ip:127.0.0.1");
    try (JarGateway gateway =
            launchWithout(
                    Map.of(ReferenceCountedOpenSslEngine.class, "receivedShutdown"),
                    "server.ssl.key-store=" + certificate,
                    "server.ssl.key-store-password=" + Certificates.PASSWORD)
                .awaitReady();
        Wire client =
            new Wire(
                Certificates.context(certificate)
                    .getSocketFactory()
                    .createSocket(Ports.LOOPBACK, gateway.port()))) {
      assertThat(client.request("GET", "/").response().status()).isEqualTo(503);
      assertThat(gateway.log()).contains("TLS: the JDK's", "BoringSSL is not used");
    }
  }
}
