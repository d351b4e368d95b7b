package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.web.server.Ssl;
import org.springframework.core.env.Environment;

/** The gateway's settings pass the schema and the chart's checks, and arrive as they were given. */
class ChartSettingsTest {
  @Test
  void theGatewayReadsWhatTheValuesSay() throws IOException {
    Manifests chart =
        Chart.render(
            """
            replicaCount: 1
            watchSettings: true
            config: {ringway: {limits: {streams-per-connection: 64}}}
            pools:
              sessions:
                missing-key: reject-sockets
                affinity: {idle: 1h, ends-on: DELETE}
              caches:
                key: ["cookie:route"]
                missing-key: issue-cookie
                issued-cookie: {partitioned: true}
                broadcast: [PURGE, BAN]
                load-bound: 1.25
                load-floor: 8
            """);
    Settings settings = SettingsReader.read(chart.environment());
    assertThat(settings.watchSettings()).isTrue();
    assertThat(settings.limits().streamsPerConnection()).isEqualTo(64);
    PoolSettings sessions = settings.pools().get("sessions");
    assertThat(sessions.missingKey().name()).isEqualTo("REJECT_SOCKETS");
    assertThat(sessions.affinity().endsOn()).containsExactly("DELETE");
    PoolSettings caches = settings.pools().get("caches");
    assertThat(caches.issuedCookie().partitioned()).isTrue();
    assertThat(caches.broadcast()).containsExactlyInAnyOrder("PURGE", "BAN");
    assertThat(caches.loadFloor()).isEqualTo(8);
  }

  @Test
  void theChoresOfAnEdgeArePassedOn() throws IOException {
    Manifests chart =
        Chart.render(
            """
            tls: {existingSecret: certificate}
            pools: {users: {forwarded-prefix: true}}
            config:
              ringway: {request-id: X-Request-Id, client-cert-header: true}
              server.ssl:
                client-auth: want
                server-name-bundles: [{server-name: "*.shop.test", bundle: traffic}]
            """);
    Settings settings = SettingsReader.read(chart.environment());
    assertThat(settings.requestId()).isEqualTo("X-Request-Id");
    assertThat(settings.clientCertHeader()).isTrue();
    assertThat(settings.pools().get("users").forwardedPrefix()).isTrue();
    Ssl tls = Binder.get(chart.environment()).bind("server.ssl", Ssl.class).get();
    assertThat(tls.getBundle()).isEqualTo("traffic");
    assertThat(tls.getServerNameBundles())
        .containsExactly(new Ssl.ServerNameSslBundle("*.shop.test", "traffic"));
  }

  @Test
  void theWaitsOfARolloutArePassedOn() throws IOException {
    Environment settings =
        Chart.render("pools: {users: {wait-for-backend: 20s, replacement: {wait: 10s, hold: 2m}}}")
            .environment();
    assertThat(settings.getProperty("ringway.pools.users.wait-for-backend")).isEqualTo("20s");
    assertThat(settings.getProperty("ringway.pools.users.replacement.wait")).isEqualTo("10s");
    assertThat(settings.getProperty("ringway.pools.users.replacement.hold")).isEqualTo("2m");
  }
}
