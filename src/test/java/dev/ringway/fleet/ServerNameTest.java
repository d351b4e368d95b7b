package dev.ringway.fleet;

import static dev.ringway.testing.NameServer.address;
import static dev.ringway.testing.NameServer.service;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.NameServer;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which certificates pass for a backend that is known by its address. */
class ServerNameTest {
  @ParameterizedTest
  @CsvSource({
    "dns:users.shop.svc, pod-0.users.test, 200, 502, 502, users.shop.svc",
    "dns:pod-0.users.test, pod-0.users.test, 502, 200, 502, pod-0.users.test",
    "ip:127.0.0.1, pod-0.users.test, 502, 200, 200, pod-0.users.test",
    "ip:127.0.0.1, pod_0.users.test, 502, 200, 200, ''"
  })
  void aCertificateMustHaveTheRightName(
      String certified,
      String target,
      int named,
      int srv,
      int plain,
      String sni,
      @TempDir Path folder)
      throws Exception {
    Path certificate = Certificates.create(folder.resolve("backend"), certified);
    Queue<String> indicated = new ConcurrentLinkedQueue<>();
    try (NameServer dns = new NameServer();
        TestBackend backend =
            new TestBackend(
                "a", Ports.free(), Certificates.context(certificate).getServerSocketFactory())) {
      backend.otherwise(
          (wire, head) -> {
            indicated.addAll(wire.serverNames());
            wire.reply(200, "");
          });
      dns.set(target, address("127.0.0.1", 60));
      dns.set("users.test", service(0, 1, backend.port(), target, 60));
      Routes routes = new Routes();
      List<String> settings =
          new ArrayList<>(
              List.of(
                  "spring.ssl.bundle.jks.inner.truststore.location=" + certificate,
                  "spring.ssl.bundle.jks.inner.truststore.password=" + Certificates.PASSWORD,
                  "ringway.pools.named.server-name=Users.Shop.svc.",
                  "ringway.pools.plain.backends[0].url=https://127.0.0.1:" + backend.port()));
      for (String pool : List.of("named", "srv", "plain")) {
        routes.route(pool, "ring://" + pool, "Path=/" + pool);
        settings.add("ringway.pools." + pool + ".ssl-bundle=inner");
      }
      for (String pool : List.of("named", "srv")) {
        String prefix = "ringway.pools." + pool + ".discovery.dns.";
        settings.addAll(
            List.of(
                prefix + "name=users.test",
                prefix + "scheme=https",
                prefix + "servers=" + dns.endpoint()));
      }
      try (Gateway gateway = Gateway.start(routes.and(settings.toArray(String[]::new)))) {
        Eventually.holds("it is ready", gateway::isReady);
        // An edit that repeats the URL must not lose the name.
        String path = "/admin/pools/srv/backends/" + target + ":" + backend.port();
        String edit = "{'url':'https://127.0.0.1:%d','weight':2}".formatted(backend.port());
        assertThat(gateway.admin("PUT", path, edit).status()).isEqualTo(200);

        assertThat(gateway.get("/named", "ann").status()).isEqualTo(named);
        assertThat(gateway.get("/srv", "ann").status()).isEqualTo(srv);
        assertThat(gateway.get("/plain", "ann").status()).isEqualTo(plain);
        assertThat(String.join(",", indicated)).isEqualTo(sni);
      }
    }
  }
}
