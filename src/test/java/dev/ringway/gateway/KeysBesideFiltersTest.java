package dev.ringway.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Issued cookies and keys in bodies, on routes whose filters repeat or keep messages. */
@ExtendWith(LeakCheck.class)
class KeysBesideFiltersTest {
  @AutoClose private static Gateway gateway;
  @AutoClose private static TestBackend good;
  @AutoClose private static TestBackend failing;

  @BeforeAll
  static void start() {
    good = new TestBackend("good");
    failing =
        new TestBackend("failing")
            .otherwise((wire, head) -> wire.reply(500, wire.withBody(head).body()));
    gateway =
        Gateway.start(
            new Routes()
                .route("cached", "ring://cached", "Path=/cached")
                .filter("LocalResponseCache=1m,1MB")
                .route("retried", "ring://retried", "Path=/retried")
                .set("filters[0].name=Retry")
                .set("filters[0].args.retries=40")
                .set("filters[0].args.methods=GET,POST")
                .and(
                    "spring.cloud.gateway.server.webflux.filter.local-response-cache.enabled=true",
                    "spring.cloud.gateway.server.webflux.global-filter.local-response-cache.enabled=false",
                    "ringway.pools.cached.key=cookie:route",
                    "ringway.pools.cached.missing-key=issue-cookie",
                    "ringway.pools.retried.key=json:/id,cookie:route",
                    "ringway.pools.retried.missing-key=issue-cookie"));
    gateway.use("cached", good);
    gateway.use("retried", good, failing);
  }

  @Test
  void aCacheDoesNotHandOneClientsCookieToTheNext() {
    assertThat(Wire.call(gateway.port(), "GET", "/cached").header("Set-Cookie")).isNotNull();
    int fetched = good.seen().size();

    Message cached = Wire.call(gateway.port(), "GET", "/cached");

    assertThat(good.seen()).hasSize(fetched);
    assertThat(cached.header("Set-Cookie")).isNull();
  }

  @Test
  void aRetriedRequestGetsOneCookie() {
    for (int i = 0; i < 15; i++) {
      Message response = Wire.call(gateway.port(), "GET", "/retried");
      assertThat(response.body()).isEqualTo("good");
      assertThat(response.all("Set-Cookie")).hasSize(1);
    }
  }

  @Test
  void aRetriedBodyIsSearchedAndSentAgain() throws IOException {
    String body =
        "{\"x\":\"%s\",\"id\":\"%s\"}"
            .formatted("x".repeat(50_000), gateway.keyOwnedBy("retried", "failing"));
    int failed = failing.seen().size();
    try (Wire client = Wire.connect(gateway.port())) {
      Message response =
          client
              .request("POST", "/retried", "Content-Length: " + body.length())
              .send(body)
              .response();

      assertThat(response.body()).isEqualTo("good");
      assertThat(response.header("Set-Cookie")).isNull();
      assertThat(failing.seen()).hasSize(failed + 1);
      assertThat(good.last().body()).isEqualTo(body);
    }
  }
}
