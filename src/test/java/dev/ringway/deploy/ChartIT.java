package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.ApiServer;
import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.TestSlices;
import dev.ringway.testing.Wire;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Probe;
import java.io.IOException;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the packaged jar on what the chart renders, once for each store. */
class ChartIT {
  private static final String TOKEN_SECRET = "edge-ringway-admin";

  @TempDir Path root;
  @AutoClose private final ApiServer cluster = new ApiServer();
  @AutoClose private final TestBackend backend = new TestBackend("a");

  @Test
  void onTheConfigMapStoreItDiscoversRoutesAndFollowsANewToken() throws Exception {
    cluster.apply(
        TestSlices.slice("users-1", backend.port(), TestSlices.pod("users-0", "127.0.0.1")));
    Manifests chart =
        Chart.render(
            """
            fullnameOverride: ringway
            pools:
              spare: {}
              users:
                algorithm: maglev
                maglev: {table-size: 1000003}
                discovery: {kubernetes: {service: users, port: http}}
            routes:
              - {id: users, uri: "ring://users", predicates: ["Path=/users/**"]}
            config:
              ringway: {backend-header: on, direct-lane: off}
            """);
    LocalPod pod = new LocalPod(root, chart, Map.of());
    String token = pod.secret("ringway-admin").get("token");
    try (JarGateway gateway = pod.start(cluster)) {
      Container container = chart.container();
      for (Probe probe :
          List.of(
              container.getStartupProbe(),
              container.getLivenessProbe(),
              container.getReadinessProbe())) {
        assertThat(probe.getHttpGet().getPort().getStrVal()).isEqualTo("admin");
        assertThat(gateway.admin("GET", probe.getHttpGet().getPath()).status()).isEqualTo(200);
      }
      assertThat(gateway.get("/users/1", "ann").header("X-Ringway-Backend")).isEqualTo("users-0");
      assertThat(routes(gateway, token).json().at("/routes/0/lane").asString())
          .isEqualTo("gateway");

      addBackend(gateway, "spare", token);
      assertThat(
              cluster.operator().configMaps().withName("ringway-state").get().getData().toString())
          .contains(backend.url());

      pod.replaceSecret("ringway-admin", Map.of("token", "next"));
      assertThat(routes(gateway, token).status()).isEqualTo(401);
      assertThat(routes(gateway, "next").status()).isEqualTo(200);
    }
  }

  @Test
  void underWatchSettingsARunningPodTakesThePoolsAndRoutesOfAnUpgrade() throws Exception {
    cluster.apply(
        TestSlices.slice("users-1", backend.port(), TestSlices.pod("users-0", "127.0.0.1")));
    String watching =
        "fullnameOverride: ringway\nwatchSettings: true\nconfig: {ringway.backend-header: on}\n";
    Manifests installed =
        Chart.render(
            watching + "pools: {first: {backends: [{id: a, url: '" + backend.url() + "'}]}}");
    Manifests upgraded =
        Chart.render(
            watching
                + """
                pools: {users: {discovery: {kubernetes: {service: users, port: http}}}}
                routes: [{id: users, uri: "ring://users", predicates: ["Path=/users/**"]}]
                """);
    LocalPod pod = new LocalPod(root, installed, Map.of());
    try (JarGateway gateway = pod.start(cluster);
        Wire client = Wire.connect(gateway.port())) {
      assertThat(servingBackend(client)).isEqualTo("a");

      pod.upgrade(upgraded);
      Eventually.holds("the new pool serves", () -> "users-0".equals(servingBackend(client)));
      assertThat(gateway.get("/other", "ann").status()).isEqualTo(404);
      assertThat(gateway.metric("ringway_settings_current")).isOne();
    }
  }

  private static String servingBackend(Wire client) throws IOException {
    return client.request("GET", "/users/1").response().header("X-Ringway-Backend");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "store: {type: redis, redis: {existingSecret: mine, host: 127.0.0.1, port: PORT}}",
        "store: {type: redis, redis: {existingSecret: mine}}\nconfig: {spring.data.redis.url: 'redis://127.0.0.1:PORT'}"
      })
  void onRedisItTakesThePasswordAndTheTokenFromExistingSecrets(String values) throws Exception {
    try (RedisServer redis = new RedisServer(root, "--requirepass", "sesame")) {
      Manifests chart =
          Chart.render(
              "admin: {existingSecret: mine, existingSecretKey: admin}\n"
                  + values.replace("PORT", "" + redis.port()));
      LocalPod pod =
          new LocalPod(root, chart, Map.of("mine", Map.of("admin", "open", "password", "sesame")));
      try (JarGateway gateway = pod.start(cluster)) {
        addBackend(gateway, "default", "open");
        assertThat(gateway.get("/", "ann").body()).isEqualTo("a");
        assertThat(cluster.calls()).isEmpty();
      }
    }
  }

  @Test
  void onTheFileStoreItRedirectsToTlsAndFollowsARenewedCertificate() throws Exception {
    int plainPort = Ports.free();
    Path first = Certificates.create(root.resolve("first"), "ip:127.0.0.1");
    Path renewed = Certificates.create(root.resolve("renewed"), "ip:127.0.0.1");
    Manifests chart =
        Chart.render(
            """
            replicaCount: 1
            store: {type: file, file: {existingClaim: state}}
            tls: {existingSecret: certificate}
            plainPort: {enabled: true, containerPort: %d}
            config: {spring.ssl.bundle.watch.file.quiet-period: 100ms}
            """
                .formatted(plainPort));
    LocalPod pod = new LocalPod(root, chart, Map.of("certificate", tlsSecret(first)));
    try (JarGateway gateway = pod.start(cluster)) {
      addBackend(gateway, "default", pod.secret(TOKEN_SECRET).get("token"));
      assertThat(root.resolve("app/data/ringway-state.json")).content().contains(backend.url());
      assertThat(servedName(gateway, first, renewed)).isEqualTo("CN=first");
      try (Wire client = Wire.connect(plainPort)) {
        assertThat(client.request("GET", "/a?b", "Host: shop.test").response().header("Location"))
            .isEqualTo("https://shop.test/a?b");
      }

      // Twice, since a watch on the folder that the first swap removes would miss the second.
      for (Path next : List.of(renewed, first)) {
        pod.replaceSecret("certificate", tlsSecret(next));
        String name = "CN=" + next.getFileName();
        Eventually.holds(
            name + " is served", () -> servedName(gateway, first, renewed).equals(name));
        Eventually.passes(() -> assertOnlyExpiryIsThatOf(next, gateway));
      }
    }
  }

  /** A series that outlived its certificate would keep RingwayCertificateExpiring firing. */
  private static void assertOnlyExpiryIsThatOf(Path file, Gateway gateway) throws Exception {
    X509Certificate certificate = (X509Certificate) Certificates.load(file).getCertificate("key");
    assertThat(gateway.admin("GET", "/actuator/prometheus").text().lines())
        .filteredOn(line -> line.startsWith("ssl_chain_expiry_seconds{"))
        .singleElement()
        .asString()
        .contains(
            "bundle=\"traffic\"",
            "source=\"keystore\"",
            "certificate=\"" + certificate.getSerialNumber().toString(16) + "\"");
  }

  private void addBackend(Gateway gateway, String pool, String token) {
    Gateway.Answer answer =
        gateway.admin(
            "POST",
            "/admin/pools/" + pool + "/backends",
            "{'url':'" + backend.url() + "'}",
            "Authorization",
            "Bearer " + token);
    assertThat(answer.status()).as(answer.text()).isEqualTo(201);
  }

  private static Gateway.Answer routes(Gateway gateway, String token) {
    return gateway.admin("GET", "/admin/routes", null, "Authorization", "Bearer " + token);
  }

  private static String servedName(Gateway gateway, Path... trusted) throws Exception {
    SSLSocketFactory sockets = Certificates.context(trusted).getSocketFactory();
    try (SSLSocket socket = (SSLSocket) sockets.createSocket(Ports.LOOPBACK, gateway.port());
        Wire client = new Wire(socket)) {
      assertThat(client.request("GET", "/").response().body()).isEqualTo("a");
      return socket.getSession().getPeerPrincipal().getName();
    }
  }

  private static Map<String, String> tlsSecret(Path file) throws Exception {
    KeyStore store = Certificates.load(file);
    return Map.of(
        "tls.crt", pem("CERTIFICATE", store.getCertificate("key").getEncoded()),
        "tls.key",
            pem(
                "PRIVATE KEY",
                store.getKey("key", Certificates.PASSWORD.toCharArray()).getEncoded()));
  }

  private static String pem(String type, byte[] bytes) {
    return "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
        .formatted(type, Base64.getMimeEncoder().encodeToString(bytes));
  }
}
