package dev.ringway.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A route that refuses holds however the target and the host are spelt, on either protocol. */
@ExtendWith(LeakCheck.class)
class GuardRoutesTest {
  @AutoClose private static TestBackend backend;
  @AutoClose private static Gateway gateway;

  private static Gateway start(String... more) {
    Gateway started =
        Gateway.start(
            new Routes()
                .route("admin", "no://op", "Path=/admin/**,/exact")
                .filter("SetStatus=403")
                .route(
                    "hosts", "no://op", "Host=admin.test,*.inner.test,[::1],old.test:80,split.test")
                .filter("SetStatus=403")
                .route("split", "ring://default", "Host=split.test:8443")
                .route("status", "ring://default", "Host=admin.test:8443", "Path=/status")
                .route("files", "ring://default", "Host=files.test", "Path=/v-{version}/{name}")
                .filter("SetPath=/static/{version}/{name}")
                .route("api", "ring://default", "Host=api.test")
                .filter("RewritePath=/api/?(?<rest>.*),/$\\{rest}")
                .route("only", "ring://default", "Host=only.test", "Path=/public/**")
                .route("prefixed", "ring://default", "Host=prefixed.test")
                .filter("PrefixPath=/public")
                .route("stock", backend.url(), "Host=stock.test")
                .route("rest", "ring://default", "Host=app.test,old.test:*")
                .route("debug", "no://op", "Host=query.test", "Query=debug,1")
                .filter("SetStatus=403")
                .route("query", "ring://default", "Host=query.test")
                .and(more));
    started.use("default", backend);
    return started;
  }

  @BeforeAll
  static void startBoth() {
    backend = new TestBackend("a");
    gateway = start();
  }

  private static int status(String host, String target) throws IOException {
    int status = Wire.call(gateway.port(), "GET", target, "Host: " + host).status();
    try (Http2Wire client = Http2Wire.connect(gateway.port())) {
      assertThat(client.request(1, "GET", target, true, ":authority: " + host).status(1))
          .as("over HTTP/2")
          .isEqualTo(status);
    }
    return status;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/admin#",
        "/admin#/x?y",
        "//admin/x",
        "/p/../admin/x",
        "/admin%2fx",
        "/admin\\x",
        "/./admin",
        "/../admin",
        "/p/%2e%2E/admin",
        "/p/..;/admin",
        "/;a/admin",
        "/p//../admin",
        "//host/admin",
        "/\\host/admin",
        "/p%2f..%2fadmin",
        "/p\\..\\admin",
        "/admin%5Cx",
        "/exact/.",
        "/exact/x/..",
        "/exact\u00a0",
        "/admin/../public",
        "/admin;v=1/x"
      })
  void aTargetThatServersWouldRouteDifferentlyIs400(String target) throws IOException {
    int seen = backend.seen().size();
    assertThat(status("app.test", target)).isEqualTo(400);
    assertThat(status("stock.test", target)).isEqualTo(400);
    assertThat(backend.seen()).hasSize(seen);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/a//b",
        "/a/../b",
        "/a%2Fb",
        "/administrator",
        "/a;v=1/b",
        "/a\\b",
        "/a#b",
        "//a/b",
        "/.well-known/x",
        "/x/admin",
        "/a?next=/../admin#",
        "/%2561dmin",
        "/..."
      })
  void anyOtherPassesByteForByte(String target) throws IOException {
    assertThat(status("app.test", target)).isEqualTo(200);
    assertThat(backend.last().target()).isEqualTo(target);
  }

  @ParameterizedTest
  @CsvSource({
    "app.test, /%61dmin//x, 403",
    "app.test, http://ADMIN.test:80/, 403",
    "only.test, /public/a/../b, 200",
    "only.test, /public/../secret, 400",
    "only.test, /secret/../public/x, 400",
    "only.test, /secret//x, 404",
    "prefixed.test, /a/../b, 200",
    "prefixed.test, /../b, 400",
    "prefixed.test, /a/..;/%2e%2e/b, 400",
    "files.test, /v-1..2/a, 200",
    "files.test, /v-../admin, 400",
    "files.test, /v-%2e%2e/admin, 400",
    "api.test, /api/a//b, 200",
    "api.test, /api//host/secret, 400",
    "admin.test:8443, /x, 403",
    "query.test, /?debug=1, 403",
    "query.test, /?debug=1#, 400",
    "query.test, /?debug=2#, 200"
  })
  void theSameHoldsForAllowedPathsRewritesAndQueries(String host, String target, int expected)
      throws IOException {
    assertThat(
            target.startsWith("/")
                ? status(host, target)
                : Wire.call(gateway.port(), "GET", target, "Host: " + host).status())
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "ADMIN.test, 403", "admin.test:80, 403", "admin.test:8080, 403", "admin.test., 403",
    "Admin.Test.:0443, 403", "A.INNER.test:1, 403", "[0:0::1]:80, 403", "old.test, 403",
    "old.test:080, 403", "old.test:81, 200", "split.test:80, 403", "SPLIT.test:8443, 200",
    "APP.test.:8080, 200", "xadmin.test, 404", "admin.test.example, 404"
  })
  void hostsMatchInTheirCanonicalForm(String host, int expected) throws IOException {
    assertThat(status(host, "/")).isEqualTo(expected);
    if (expected == 200) {
      assertThat(backend.last().header("Host")).isEqualTo(host);
    }
  }

  @Test
  void aSettingTurnsItOff() {
    try (Gateway lenient = start("ringway.strict-routing=false")) {
      assertThat(Wire.call(lenient.port(), "GET", "/p/../admin").status()).isEqualTo(200);
      assertThat(Wire.call(lenient.port(), "GET", "/../b", "Host: prefixed.test").status())
          .isEqualTo(200);
      assertThat(Wire.call(lenient.port(), "GET", "/", "Host: ADMIN.test").status()).isEqualTo(404);
    }
  }
}
