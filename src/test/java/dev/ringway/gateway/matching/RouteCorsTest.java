package dev.ringway.gateway.matching;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouteCorsTest {
  private static final TestBackend BACKEND = new TestBackend("a");
  private static Gateway gateway;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("paths", "ring://default", "Path=/first/**,/second/**", "Method=PUT")
                .set("metadata.cors.allowedOrigins=http://one.test")
                .set("metadata.cors.allowedMethods[0]=PUT")
                .route("host", "ring://default", "Host=other.test")
                .set("metadata.cors.allowed-origins=http://two.test")
                .set("metadata.cors.allowed-methods=*")
                .route("beta", "ring://default", "Path=/token", "Header=X-Beta")
                .set("metadata.cors.allowedOrigins=http://beta.test")
                .route("query", "ring://default", "Query=v,2")
                .set("metadata.cors.allowedOrigins=http://beta.test")
                .route("token", "ring://default", "Path=/token", "Header=Authorization")
                .set("metadata.cors.allowedOrigins=http://one.test")
                .set("metadata.cors.allowedMethods=*")
                .route("rest", "ring://default", "Path=/**")
                .and(
                    "ringway.pools.default.backends=" + BACKEND.url(),
                    SpringSettings.GATEWAY
                        + "globalcors.cors-configurations.[/global].allowedOrigins=http://one.test",
                    SpringSettings.GATEWAY
                        + "globalcors.cors-configurations.[/global].allowedMethods=*"));
  }

  @AfterAll
  static void stop() {
    gateway.close();
    BACKEND.close();
  }

  @ParameterizedTest
  @CsvSource({
    "app.test, /first/x, PUT, http://one.test, allowed",
    "app.test, /second/x, PUT, http://one.test, allowed",
    "app.test, /first/x, PUT, http://two.test, refused",
    "app.test, /first/x, DELETE, http://one.test, passed",
    "other.test, /any, PUT, http://two.test, allowed",
    "other.test, /any, PUT, http://one.test, refused",
    "app.test, /any, PUT, http://two.test, passed",
    "app.test, /token, PUT, http://one.test, allowed",
    "app.test, /global, PUT, http://one.test, allowed",
    "app.test, /global, PUT, http://two.test, refused"
  })
  void aPreflightAndItsRequestMeetTheSettingsOfTheirOwnRoute(
      String host, String path, String method, String origin, String outcome) {
    Message preflight =
        Wire.call(
            gateway.port(),
            "OPTIONS",
            path,
            "Host: " + host,
            "Origin: " + origin,
            "Access-Control-Request-Method: " + method);
    Message response =
        Wire.call(
            gateway.port(), method, path, "Host: " + host, "Origin: " + origin, "Authorization: x");
    for (Message each : new Message[] {preflight, response}) {
      assertThat(each.status()).isEqualTo(outcome.equals("refused") ? 403 : 200);
      assertThat(each.header("Access-Control-Allow-Origin"))
          .isEqualTo(outcome.equals("allowed") ? origin : null);
    }
    assertThat(preflight.body()).isEqualTo(outcome.equals("passed") ? "a" : "");
    assertThat(response.body()).isEqualTo(outcome.equals("refused") ? "" : "a");
  }
}
