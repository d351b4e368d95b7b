package dev.ringway.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** Each explanation is held against what a real request then does. */
class ExplainTest {
  @AutoClose private static Gateway gateway;
  @AutoClose private static TestBackend a;
  @AutoClose private static TestBackend b;

  @BeforeAll
  static void start() {
    a = new TestBackend("a");
    b = new TestBackend("b");
    Routes routes =
        new Routes()
            .route("stock", "no://op", "Path=/stock")
            .route("named", "ring://plain", "Path=/named/{who}")
            .filter("SetRequestHeader=X-User-Id,user-{who}")
            .filter("StripPrefix=1")
            .route(
                "inside",
                "ring://plain",
                "Path=/inside",
                "RemoteAddr=10.0.0.0/8",
                "Cookie=beta,yes",
                "Host=app.test")
            .route("weighted", "ring://plain", "Path=/weighted", "Weight=all,1");
    for (String pool :
        List.of("plain", "pinned", "failing", "strict", "empty", "ramping", "bounded")) {
      routes.route(pool, "ring://" + pool, "Path=/" + pool + "/**");
    }
    gateway =
        Gateway.start(
            routes.and(
                "ringway.pools.plain.key=header:X-User-Id,json:/id",
                "ringway.pools.pinned.affinity.idle=10m",
                "ringway.pools.failing.health.passive.cooldown=1h",
                "ringway.pools.strict.key=query:id",
                "ringway.pools.strict.missing-key=reject",
                "ringway.pools.empty.fallback-pool=plain",
                "ringway.pools.ramping.slow-start=1000d",
                "ringway.pools.bounded.load-bound=1"));
    Stream.of("plain", "failing", "strict", "bounded").forEach(pool -> gateway.use(pool, a, b));
  }

  private static JsonNode explain(String json) {
    Gateway.Answer answer = gateway.admin("POST", "/admin/explain", json);
    assertThat(answer.status()).as(answer.text()).isEqualTo(200);
    return answer.json();
  }

  private static void assertExplained(String pool, String user, String reason, String backend) {
    JsonNode explained =
        explain("{'target':'/%s/x','headers':{'X-User-Id':'%s'}}".formatted(pool, user));
    assertThat(explained.get("reason").asString()).as(explained.toString()).isEqualTo(reason);
    assertThat(explained.get("backend").asString())
        .isEqualTo(backend)
        .isEqualTo(gateway.get("/" + pool + "/x", user).body());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'target':'/plain/x','headers':{'x-user-id':'zoë'}} | plain | header:X-User-Id | zoë | owner
      {'Target':' http://app.test/plain/x ','headers':['X-User-Id: ann']} | plain | header:X-User-Id | ann | owner
      {'target':'/plain/x','body':{'id':7}} | plain | json:/id | 7 | owner
      {'method':'put','target':'/plain/x','body':'id=7'} | plain | | | spread
      {'target':'/named/bob'} | named | header:X-User-Id | user-bob | owner
      {'target':'/inside','client':'10.0.0.9','headers':{'Host':'app.test','Cookie':['a=1','beta=yes']}} | inside | | | spread
      {'target':'/inside','headers':{'Host':'app.test','Cookie':'beta=yes'}} | | | | refused
      {'target':'/weighted'} | weighted | | | spread
      {'target':'/stock'} | stock | | | no-pool
      {'target':'/strict/x?id=a%2Fb{'} | strict | query:id | a/b{ | owner
      {'target':'/strict/x'} | strict | | | refused
      {'target':'/plain/../stock'} | | | | refused
      {'target':'/plain/x','headers':{'Host':'a b'}} | | | | refused
      """)
  void itNamesRouteSourceAndKey(
      String request, String route, String source, String key, String reason) {
    JsonNode explained = explain(request);

    assertThat(
            Stream.of("route", "source", "key", "reason")
                .map(name -> explained.get(name).stringValue()))
        .containsExactly(route, source, key, reason);
    assertThat(explained.has("status")).isEqualTo(reason.equals("refused"));
    assertThat(explained.path("filtersNotRun").asInt()).isEqualTo("named".equals(route) ? 1 : 0);
    if (key != null) {
      assertThat(explained.get("backend").asString())
          .isEqualTo(gateway.candidates(explained.get("pool").asString(), key).get(0));
    }
  }

  @Test
  void itSeesPinsAndLeavesNoTrace() {
    gateway.use("pinned", a, b);
    String pinned = gateway.keyOwnedBy("pinned", "b");
    gateway.use("pinned", a);
    List<String> counters = counters();
    int seen = a.seen().size();

    explain("{'target':'/pinned/x','headers':{'X-User-Id':'%s'}}".formatted(pinned));
    explain("{'target':'/strict/x'}");

    assertThat(counters()).isEqualTo(counters);
    assertThat(a.seen()).hasSize(seen);
    assertThat(gateway.admin("GET", "/admin/pools/pinned/hot-keys").json().get("keys")).isEmpty();
    assertExplained("pinned", pinned, "owner", "a");
    gateway.use("pinned", a, b);
    assertExplained("pinned", pinned, "affinity", "a");
  }

  private static List<String> counters() {
    return gateway
        .admin("GET", "/actuator/prometheus")
        .text()
        .lines()
        .filter(line -> line.matches("ringway_\\w+_total.*"))
        .toList();
  }

  @Test
  void itSaysWhyTheOwnerIsPassedOver() throws IOException {
    String ofB = gateway.keyOwnedBy("failing", "b");
    gateway.admin(
        "PATCH", "/admin/pools/failing/backends/b", "{'url':'127.0.0.1:" + Ports.free() + "'}");
    for (int i = 0; i < 3; i++) {
      gateway.get("/failing/x", ofB);
    }
    assertExplained("failing", ofB, "unhealthy", "a");

    assertExplained("empty", ofB, "fallback", "b");

    gateway.use("ramping", a);
    gateway.use("ramping", a, b);
    JsonNode ramping =
        gateway.admin("POST", "/admin/pools/ramping/explain", "{'key':'" + ofB + "'}").json();
    assertThat(ramping.at("/owner/backend").asString()).isEqualTo("b");
    assertThat(ramping.get("backend").asString()).isEqualTo(gateway.get("/ramping/x", ofB).body());

    b.on(
        "/bounded/hang",
        (wire, head) -> wire.sendHead("HTTP/1.1 200 X", "Content-Length: 1").awaitClose());
    try (Wire busy = Wire.connect(gateway.port())) {
      busy.request("GET", "/bounded/hang", "X-User-Id: " + ofB).head();
      assertExplained("bounded", ofB, "load", "a");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {} | target is missing
      {'target':'plain'} | target is "plain"
      {'target':'/','method':'a b'} | method is
      {'target':'/','headers':'X: 1'} | headers is
      {'target':'/','headers':{'X':'a\\nb'}} | A header is "X"
      {'target':'/','client':'app.test'} | an IP address
      """)
  void aFaultyDescriptionIsNamed(String request, String detail) {
    Gateway.Answer answer = gateway.admin("POST", "/admin/explain", request);

    assertThat(answer.status()).isEqualTo(400);
    assertThat(answer.detail()).contains(detail);
  }
}
