package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import dev.ringway.testing.Cable;
import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A backend with a name, which the JVM resolves from the test's own hosts file. */
@EnabledOnOs(OS.LINUX)
class NamedBackendsIT {
  private final int port = Ports.free();
  private final List<AutoCloseable> open = new ArrayList<>();

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private void serve(String address) throws IOException {
    HttpServer server = HttpServer.create(new InetSocketAddress(address, port), 0);
    server.createContext(
        "/",
        call -> {
          call.getResponseHeaders().set("Address", address);
          call.sendResponseHeaders(204, -1);
          call.close();
        });
    server.start();
    open.add(() -> server.stop(0));
  }

  /** The kernel ignores a SYN while the queue of unaccepted connections is full. */
  private void keepSilent(String address) throws IOException {
    ServerSocket deaf = new ServerSocket(port, 1, InetAddress.getAllByName(address)[0]);
    open.add(deaf);
    try {
      for (int i = 0; i < 10; i++) {
        Socket filler = new Socket();
        open.add(filler);
        filler.connect(deaf.getLocalSocketAddress(), 300);
      }
    } catch (SocketTimeoutException full) {
      return;
    }
    throw new AssertionError("The queue did not fill");
  }

  @Test
  void aSilentAddressIsPassedOverAndBusyConnectionsFollowTheName(@TempDir Path folder)
      throws IOException {
    keepSilent("127.0.0.2");
    serve("127.0.0.4");
    serve("127.0.0.5");
    Path hosts = folder.resolve("hosts");
    Files.writeString(hosts, "127.0.0.2 app.test\n127.0.0.3 app.test\n127.0.0.4 app.test\n");
    try (JarGateway gateway =
            JarGateway.launch(
                    folder,
                    List.of("-Djdk.net.hosts.file=" + hosts, "-Dsun.net.inetaddr.ttl=0"),
                    Map.of(),
                    "ringway.timeouts.connect=30s",
                    "ringway.timeouts.backend-idle=1h",
                    "ringway.pools.default.max-connection-age=500ms",
                    "ringway.pools.default.backends[0].url=app.test:" + port)
                .awaitReady();
        Wire client = Wire.connect(gateway.port())) {
      assertThat(client.request("GET", "/").response().header("Address")).isEqualTo("127.0.0.4");

      Files.writeString(hosts, "127.0.0.5 app.test\n");
      Eventually.passes(
          () ->
              assertThat(client.request("GET", "/").response().header("Address"))
                  .isEqualTo("127.0.0.5"));
    }
  }

  @Test
  void anAddressThatIsSlowToShakeHandsIsNotPassedOver(@TempDir Path folder) throws Exception {
    Path certificate = Certificates.create(folder.resolve("backend"), "dns:app.test");
    TestBackend backend =
        new TestBackend(
            "a", Ports.free(), Certificates.context(certificate).getServerSocketFactory());
    open.add(backend);
    Cable slow = new Cable(backend.port());
    open.add(slow);
    slow.lag(Duration.ofMillis(300));
    ServerSocket next = new ServerSocket(slow.port(), 1, InetAddress.getAllByName("127.0.0.2")[0]);
    open.add(next);
    Path hosts =
        Files.writeString(folder.resolve("hosts"), "127.0.0.1 app.test\n127.0.0.2 app.test\n");

    try (JarGateway gateway =
            JarGateway.launch(
                    folder,
                    List.of("-Djdk.net.hosts.file=" + hosts),
                    Map.of(),
                    "spring.ssl.bundle.jks.inner.truststore.location=" + certificate,
                    "spring.ssl.bundle.jks.inner.truststore.password=" + Certificates.PASSWORD,
                    "ringway.timeouts.connect=60s",
                    "ringway.pools.default.ssl-bundle=inner",
                    "ringway.pools.default.backends[0].url=https://app.test:" + slow.port())
                .awaitReady();
        Wire client = Wire.connect(gateway.port())) {
      assertThat(client.request("GET", "/").response().status()).isEqualTo(200);
    }

    next.setSoTimeout(1);
    assertThatThrownBy(next::accept).isInstanceOf(SocketTimeoutException.class);
  }
}
