package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** Requests that come without a key, and the keys that Ringway or a backend then gives them. */
@ExtendWith(OutputCaptureExtension.class)
class SessionsTest extends LaneSuite {
  @Override
  List<String> settings() {
    Routes routes = new Routes();
    for (String pool : List.of("header", "cookie", "issued", "tuned", "idle")) {
      routes.route(pool, "ring://" + pool, "Path=/" + pool + "/**");
    }
    return List.of(
        routes.and(
            "ringway.access-log.enabled=true",
            "ringway.access-log.keys=true",
            "ringway.trusted-proxies=127.0.0.1",
            "ringway.pools.default.algorithm=ring",
            "ringway.pools.header.key[0].from=header:X-Visit",
            "ringway.pools.header.key[0].lower-case=true",
            "ringway.pools.header.affinity.idle=10m",
            "ringway.pools.header.affinity.learn=Header: x-visit",
            "ringway.pools.cookie.key=cookie:ID",
            "ringway.pools.cookie.affinity.idle=10m",
            "ringway.pools.cookie.affinity.learn=cookie:ID",
            "ringway.pools.issued.key=header:X-User-Id,cookie:route",
            "ringway.pools.issued.missing-key=issue-cookie",
            "ringway.pools.tuned.key[0].from=cookie:route",
            "ringway.pools.tuned.key[0].prefix=8",
            "ringway.pools.tuned.missing-key=issue-cookie",
            "ringway.pools.tuned.issued-cookie.path=/tuned",
            "ringway.pools.tuned.issued-cookie.domain=app.test",
            "ringway.pools.tuned.issued-cookie.max-age=1h",
            "ringway.pools.tuned.issued-cookie.http-only=false",
            "ringway.pools.tuned.issued-cookie.same-site=none",
            "ringway.pools.idle.key=header:X-User-Id",
            "ringway.pools.idle.missing-key=least-busy"));
  }

  private List<TestBackend> fill(String pool) {
    List<TestBackend> three =
        List.of(
            backend, closedAfterTest(new TestBackend("b")), closedAfterTest(new TestBackend("c")));
    gateway.use(pool, three.toArray(TestBackend[]::new));
    return three;
  }

  @Test
  void aSessionInAHeaderReturnsToItsBackendAndShowsNowhere(CapturedOutput log) {
    for (TestBackend each : fill("header")) {
      each.on(
          "/header/open",
          (wire, head) -> wire.reply(200, each.name(), "X-Visit: ID" + UUID.randomUUID()));
    }
    for (int i = 0; i < 20; i++) {
      Message opened = call("GET", "/header/open");
      String id = opened.header("X-Visit");

      assertThat(call("GET", "/header/use", "X-Visit: " + id).body()).isEqualTo(opened.body());

      assertThat(gateway.admin("GET", "/admin/pools/header/hot-keys").text())
          .contains("secret:")
          .doesNotContain(id.substring(2));
      Eventually.passes(
          () -> assertThat(log).containsPattern("target=\"/header/use\" key=\"secret:"));
      assertThat(log).doesNotContain(id.substring(2));
    }
  }

  @Test
  void aSessionInACookieGoesToItsLatestIssuerButNotToOneThatEchoesOrDeletesIt() {
    List<TestBackend> three = fill("cookie");
    String cookie = "ID=" + UUID.randomUUID();
    for (TestBackend each : three) {
      each.on(
          "/cookie/open",
          (wire, head) ->
              wire.reply(
                  200, each.name(), "Set-Cookie: x=1", "Set-Cookie: " + cookie + "; Path=/"));
      each.on(
          "/cookie/end",
          (wire, head) -> wire.reply(200, each.name(), "Set-Cookie: " + cookie + "; Max-Age=0"));
    }
    for (int i = 0; i < 10; i++) {
      String issuer = call("GET", "/cookie/open").body();
      call("GET", "/cookie/end");

      assertThat(call("GET", "/cookie/open", "Cookie: " + cookie).body()).isEqualTo(issuer);
      assertThat(call("GET", "/cookie/use", "Cookie: " + cookie).body()).isEqualTo(issuer);
    }
  }

  @Test
  void aClientIsGivenItsKeyAndStaysFromTheFirstRequest() {
    fill("issued");
    fill("tuned");
    for (String path : List.of("/issued/", "/tuned/")) {
      Set<String> reached = new HashSet<>();
      for (int i = 0; i < 30; i++) {
        Message first = call("GET", path);
        Message second =
            call("GET", path, "Cookie: " + first.header("Set-Cookie").split(";", 2)[0]);

        assertThat(second.body()).isEqualTo(first.body());
        assertThat(second.header("Set-Cookie")).isNull();
        reached.add(first.body());
      }
      assertThat(reached).hasSizeGreaterThan(1);
    }
  }

  @Test
  void aCookieFromAnotherReplicaIsRenewedOnceAndPrivately() {
    gateway.use(
        "tuned",
        backend.on(
            "/tuned/", (wire, head) -> wire.reply(200, "", "Cache-Control: public, max-age=9")));
    String cookie = "route=" + UUID.randomUUID().toString().replace("-", "");

    Message first = call("GET", "/tuned/", "Cookie: " + cookie);
    Message second = call("GET", "/tuned/", "Cookie: " + cookie);

    assertThat(first.header("Set-Cookie")).startsWith(cookie + ";").contains("Max-Age=3600");
    assertThat(first.all("Cache-Control")).containsExactly("private, max-age=9");
    assertThat(second.header("Set-Cookie")).isNull();
    assertThat(second.all("Cache-Control")).containsExactly("public, max-age=9");
  }

  @Test
  void theCookieHasItsAttributesAndStandsBesideTheBackends() throws IOException {
    fill("tuned");
    gateway.use(
        "issued",
        backend.on("/issued/own", (wire, head) -> wire.reply(200, "", "Set-Cookie: own=1")));
    backend.on("/issued/same", (wire, head) -> wire.reply(200, "", "Set-Cookie: route=real"));
    backend.on(
        "/issued/socket", (wire, head) -> wire.sendHead("HTTP/1.1 101 X", UPGRADE).awaitClose());

    assertThat(call("GET", "/issued/").header("Set-Cookie"))
        .matches("route=[0-9a-f]{32}; Path=/; HttpOnly; SameSite=Lax");
    assertThat(call("GET", "/issued/", "X-Forwarded-Proto: https").header("Set-Cookie"))
        .endsWith("; Secure");
    assertThat(call("GET", "/tuned/").header("Set-Cookie"))
        .endsWith("; Path=/tuned; Domain=app.test; Max-Age=3600; SameSite=None; Secure");
    assertThat(call("GET", "/issued/same").all("Set-Cookie")).containsExactly("route=real");
    assertThat(call("GET", "/issued/own").all("Set-Cookie")).hasSize(2).startsWith("own=1");
    assertThat(call("GET", "/issued/", "X-User-Id: ann").header("Set-Cookie")).isNull();
    try (Wire client = connect()) {
      assertThat(client.request("GET", "/issued/socket", UPGRADE).head().header("Set-Cookie"))
          .startsWith("route=");
    }
  }

  @Test
  void aRequestWithoutAKeyGoesToTheLeastBusy() throws IOException {
    fill("idle")
        .forEach(
            each ->
                each.on(
                    "/idle/hang",
                    (wire, head) ->
                        wire.sendHead("HTTP/1.1 200 X", "Content-Length: 1").awaitClose()));
    try (Wire one = connect();
        Wire two = connect()) {
      one.request("GET", "/idle/hang", "X-User-Id: " + gateway.keyOwnedBy("idle", "a")).head();
      two.request("GET", "/idle/hang", "X-User-Id: " + gateway.keyOwnedBy("idle", "c")).head();

      for (int i = 0; i < 10; i++) {
        assertThat(call("GET", "/idle/").body()).isEqualTo("b");
      }
    }
  }
}
