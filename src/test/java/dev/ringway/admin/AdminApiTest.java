package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.ringway.pool.BackendUrl;
import dev.ringway.routing.Explanation;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Wire;
import dev.ringway.text.Text;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URLEncoder;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tools.jackson.databind.JsonNode;

@ExtendWith(OutputCaptureExtension.class)
class AdminApiTest {
  private static final String POOL = "/admin/pools/users";
  private static final String BACKENDS = POOL + "/backends";

  private static Gateway.InProcess gateway;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            "ringway.pools.users.backends[0].id=a",
            "ringway.pools.users.backends[0].url=a.test",
            "ringway.pools.users.backends[1].id=b",
            "ringway.pools.users.backends[1].url=b.test",
            "ringway.pools.users.backends[2].id=c",
            "ringway.pools.users.backends[2].url=c.test",
            "ringway.pools.redis.algorithm=slots",
            "ringway.pools.empty.algorithm=nginx");
  }

  @AfterAll
  static void stop() {
    gateway.close();
  }

  @AfterEach
  void reset() {
    assertThat(gateway.admin("DELETE", POOL + "/edits").json().findValuesAsString("id"))
        .containsExactly("a", "b", "c");
  }

  private static String revision() {
    return gateway.admin("GET", POOL).header("ETag");
  }

  private static List<String> owners(String pool, int count) {
    String keys =
        IntStream.range(0, count)
            .mapToObj(i -> "'user-" + i + "'")
            .collect(Collectors.joining(","));
    return gateway
        .admin("POST", pool + "/owners", "{'keys':[" + keys + "]}")
        .json()
        .get("owners")
        .valueStream()
        .map(JsonNode::asString)
        .toList();
  }

  @Test
  void aBackendIsAddedChangedDrainedAndRemoved(CapturedOutput output) {
    Gateway.Answer added =
        gateway.admin("POST", BACKENDS, "\uFEFF{'URL':' HTTP://My_Host:9001/ ',\r\n'weight':'2'}");
    assertThat(added.status()).isEqualTo(201);
    assertThat(added.text())
        .startsWith(
            "{\"id\":\"my_host:9001\",\"url\":\"http://my_host:9001\",\"weight\":2,\"state\":\"active\",\"source\":\"admin\",\"healthy\":true,\"share\":0.");
    assertThat(added.json().get("share").asDouble()).isCloseTo(0.4, within(0.02));
    assertThat(output.getAll())
        .containsOnlyOnce(
            "caller=127.0.0.1 pool=users revision="
                + added.header("ETag").replace("\"", "")
                + " change: added \"my_host:9001\"");
    String location = added.header("Location");
    assertThat(gateway.admin("POST", BACKENDS, "{'url':'my_host:9001'}").status()).isEqualTo(409);

    assertThat(gateway.admin("PATCH", location, "{'state':'Draining'}").text())
        .contains("\"weight\":2", "\"share\":0.0", "\"drained\":true");
    assertThat(gateway.candidates("users", "key")).containsExactlyInAnyOrder("a", "b", "c");
    assertThat(gateway.admin("DELETE", location).status()).isEqualTo(204);
    assertThat(gateway.admin("GET", location).status()).isEqualTo(404);
  }

  @Test
  void putIsIdempotentAndTakesBackWhatGetGave(CapturedOutput output) {
    assertThat(gateway.admin("PUT", BACKENDS + "/d", "{'url':'d.test'}").status()).isEqualTo(201);
    String revision = revision();
    assertThat(
            gateway
                .admin("PUT", BACKENDS + "/d", gateway.admin("GET", BACKENDS + "/d").text())
                .status())
        .isEqualTo(200);
    assertThat(
            gateway
                .admin(
                    "PUT",
                    BACKENDS,
                    "{'backends':" + gateway.admin("GET", POOL).json().get("backends") + "}")
                .status())
        .isEqualTo(200);
    assertThat(revision()).isEqualTo(revision);
    assertThat(output.getAll()).containsOnlyOnce("change: added \"d\"");
  }

  @ParameterizedTest
  @CsvSource({
    "POST, /backends, {'url':'d.test'}",
    "PUT, /backends/d, {'url':'d.test'}",
    "PATCH, /backends/a, {'weight':3}",
    "DELETE, /backends/a,",
    "PUT, /backends, {'backends':[]}",
    "DELETE, /edits,"
  })
  void everyWriteHonoursIfMatch(String method, String path, String body) {
    String stale = revision();
    String current = gateway.admin("PATCH", BACKENDS + "/c", "{'weight':9}").header("ETag");
    assertThat(gateway.admin(method, POOL + path, body, "If-Match", stale).status()).isEqualTo(412);
    assertThat(gateway.admin(method, POOL + path, body, "If-Match", "nonsense").status())
        .isEqualTo(412);
    assertThat(revision()).isEqualTo(current);
    assertThat(
            gateway.admin(method, POOL + path, body, "If-Match", stale + ", " + current).status())
        .isBetween(200, 204);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      400 | POST | /backends | {'url':'d','wieght':2} | Unknown field "wieght" in the body; expected id, url, weight
      400 | POST | /backends | {'id':'d'} | url is missing
      400 | POST | /backends | {'url':'ftp://d'} | the scheme http or https
      400 | POST | /backends | {'url':'d','weight':0} | weight is "0"; expected a whole number from 1 to 10000
      400 | POST | /backends | {'url':'d','weight':1.5} | weight is "1.5"
      400 | POST | /backends | {'url':'d','weight':99999999999} | weight is "99999999999"
      400 | POST | /backends | {'url':['d']} | expected a string or a number
      400 | POST | /backends | {'url':'d','id':'line\\nbreak'} | id is "line\\u000abreak"
      400 | POST | /backends | {'url':'d','url':'e'} | url
      400 | POST | /backends | {'url':'d','slots':'1'} | because the algorithm is ring
      400 | POST | /backends | {'url':'d' | not valid UTF-8 JSON at line 1
      400 | POST | /backends | {'url':'d'} x | not valid UTF-8 JSON
      400 | POST | /backends | `` | the body is missing
      400 | PATCH | /backends/a | {'state':'paused'} | expected one of active, draining
      400 | PATCH | /backends/a | {'id':'z'} | the id in the path
      400 | PATCH | /backends/a | {'healthy':false} | Unknown field
      400 | PUT | /backends | {'backends':[{'url':'d'},{'url':'D:80'}]} | backends[1]: id is "d:80"; expected each id once
      400 | PUT | /backends | {} | backends is missing
      400 | POST | /owners | {'keys':['a',null]} | keys[1]
      400 | POST | /plan | {'algorithm':'best'} | expected one of ring
      400 | GET | /owner | | key is missing
      404 | PATCH | /backends/z | {'weight':2} | no backend "z"
      404 | GET | x | | no pool "usersx"; the pools are empty, redis, users
      404 | GET | /nothing | | openapi.json
      405 | POST | /edits | {} | expected DELETE
      409 | GET | /backends/a/drained | | is active
      """)
  void aFaultyCallIsRefusedByItsCauseAndChangesNothing(
      int status, String method, String path, String body, String cause) {
    String revision = revision();
    Gateway.Answer answer = gateway.admin(method, POOL + path, body);
    assertThat(answer.detail()).contains(cause);
    assertThat(answer.status()).isEqualTo(status).isEqualTo(answer.json().get("status").asInt());
    assertThat(answer.header("Content-Type")).isEqualTo("application/problem+json");
    assertThat(revision()).isEqualTo(revision);
  }

  @Test
  void whatIsPastALimitIsRefused() throws IOException {
    assertThat(
            gateway
                .admin("POST", BACKENDS, "{}", "Content-Type", "application/x-www-form-urlencoded")
                .status())
        .isEqualTo(415);
    try (Wire wire = Wire.connect(gateway.adminPort())) {
      assertThat(
              wire.request(
                      "POST",
                      BACKENDS,
                      "Host: localhost",
                      "Content-Type: application/json",
                      "Content-Length: " + ((16 << 20) + 1))
                  .response()
                  .status())
          .isEqualTo(413);
    }
    String many =
        IntStream.rangeClosed(0, 2000)
            .mapToObj(i -> "{'url':'n" + i + "'}")
            .collect(Collectors.joining(","));
    assertThat(gateway.admin("PUT", BACKENDS, "{'backends':[" + many + "]}").detail())
        .contains("2001 backends; expected at most 2000");
    assertThat(
            gateway
                .admin("POST", POOL + "/owners", "{'keys':[" + "1,".repeat(100_000) + "1]}")
                .detail())
        .contains("at most 100000");
    assertThat(
            gateway
                .admin("POST", POOL + "/owners", "{'keys':[" + "1,".repeat(4_000_000) + "1]}")
                .detail())
        .contains("at most 100000");
    String heavy =
        IntStream.range(0, 9)
            .mapToObj(i -> "{'url':'n" + i + "','weight':10000}")
            .collect(Collectors.joining(","));
    assertThat(
            gateway
                .admin("PUT", "/admin/pools/empty/backends", "{'backends':[" + heavy + "]}")
                .detail())
        .contains("points");
    assertThat(gateway.admin("GET", "/admin/pools/empty/owner?key=k").status()).isEqualTo(409);
  }

  @Test
  void theGatewaysOwnPortsAreNoBackends() {
    for (String url :
        List.of(
            "127.0.0.1:" + gateway.port(),
            "LOCALHOST:" + gateway.adminPort(),
            "0.0.0.0:" + gateway.adminPort())) {
      assertThat(gateway.admin("POST", BACKENDS, "{'url':'" + url + "'}").detail())
          .contains("own ports");
      assertThat(gateway.admin("PATCH", BACKENDS + "/a", "{'url':'" + url + "'}").detail())
          .contains("own ports");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "localhost,,true",
    "[::1],,true",
    "127.0.0.2,,true",
    "127.0.0.2,127.0.0.1,false",
    "192.0.2.1,,true",
    "192.0.2.1,127.0.0.1,false",
    "192.0.2.2,0.0.0.0,false",
    "localhost,192.0.2.1,false",
    "cache.test,,false"
  })
  void whetherAHostReachesAListenerNeedsNoLookup(String host, String bound, boolean reaches) {
    InetAddress listener =
        bound == null ? null : NetUtil.createInetAddressFromIpAddressString(bound);
    assertThat(
            OwnPorts.reaches(
                BackendUrl.parse(host).host(),
                listener,
                address -> address.getHostAddress().equals("192.0.2.1")))
        .isEqualTo(reaches);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'weight':010}",
        "{'weight':NaN}",
        "{'weight':+1}",
        "{'weight':.5}",
        "{/**/}",
        "{#}",
        "{'url':'d',}",
        "{'url':'d'",
        "[",
        "{} {}",
        "{'url':'a\tb'}"
      })
  void faultyJsonIsNotBlamedOnTheParsersSettings(String body) {
    assertThat(gateway.admin("POST", BACKENDS, body).detail())
        .startsWith("The body is not valid UTF-8 JSON at line 1")
        .doesNotContainIgnoringCase("feature", "enabl", "jackson", "`");
  }

  @Test
  void anIdThatIsANumberKeepsItsDigits() {
    assertThat(
            gateway
                .admin("POST", BACKENDS, "{'id':1.10,'url':'d.test'}")
                .json()
                .get("id")
                .asString())
        .isEqualTo("1.10");
  }

  @Test
  void anyPrintableIdWorksInPathsAndMetrics() {
    String id = "host/10.0.0.1:11211; <b>\\\"é{}%+";
    String path = BACKENDS + "/" + URLEncoder.encode(id, UTF_8).replace("+", "%20");
    assertThat(gateway.admin("PUT", path, "{'url':'d.test'}").json().get("id").asString())
        .isEqualTo(id);
    String metrics = gateway.admin("GET", "/actuator/prometheus").text();
    assertThat(metrics).contains("backend=\"host/10.0.0.1:11211; <b>\\\\\\\"é{}%+\"");
    assertThat(Programs.run(metrics, Programs.require("promtool"), "check", "metrics"))
        .isEqualTo(new Programs.Result(0, ""));
  }

  @Test
  void aPlanForetellsWhatMoves() {
    String proposal =
        "{'backends':[{'id':'a','url':'a.test'},{'id':'b','url':'b.test'},{'id':'c','url':'c.test'},{'id':'d','url':'d.test'}]}";
    List<String> before = owners(POOL, 100_000);
    Gateway.Answer plan = gateway.admin("POST", POOL + "/plan", proposal);
    assertThat(gateway.admin("PUT", BACKENDS, proposal, "If-Match", plan.header("ETag")).status())
        .isEqualTo(200);
    List<String> after = owners(POOL, 100_000);
    List<String> movedTo =
        IntStream.range(0, after.size())
            .filter(i -> !before.get(i).equals(after.get(i)))
            .mapToObj(after::get)
            .toList();
    assertThat(Set.copyOf(movedTo)).containsExactly("d");
    assertThat(movedTo.size() / 1e5)
        .isCloseTo(plan.json().get("moved").asDouble(), within(0.005))
        .isCloseTo(0.25, within(0.015));
    assertThat(plan.json().findValuesAsString("to")).containsExactly("d", "d", "d");
    assertThat(
            gateway
                .admin("POST", POOL + "/plan", "{'algorithm':'Modulo'}")
                .json()
                .get("moved")
                .asDouble())
        .isCloseTo(0.75, within(0.01));
    assertThat(
            gateway
                .admin("POST", POOL + "/plan", "{'ring':{'points':4096}}")
                .json()
                .get("moved")
                .asDouble())
        .isZero();
  }

  @Test
  void aPatchMigratesSlotsInOneStep() {
    String backends = "/admin/pools/redis/backends";
    assertThat(
            gateway
                .admin(
                    "PUT",
                    backends,
                    "{'backends':[{'url':'x','slots':'0-9'},{'url':'y','slots':'9'}]}")
                .status())
        .isEqualTo(400);
    gateway.admin(
        "PUT",
        backends,
        "{'backends':[{'id':'x','url':'x','slots':'0-16383'},{'id':'y','url':'y'}]}");
    assertThat(
            gateway
                .admin("PATCH", backends + "/y", "{'slots':2515}")
                .json()
                .get("slots")
                .asString())
        .isEqualTo("2515");
    assertThat(gateway.admin("GET", backends + "/x").json().get("slots").asString())
        .isEqualTo("0-2514,2516-16383");
    assertThat(
            Wire.call(
                    gateway.adminPort(),
                    "GET",
                    "/admin/pools/redis/owner?key=foo{hash_tag}",
                    "Host: localhost")
                .body())
        .isEqualTo(
            "{\"key\":\"foo{hash_tag}\",\"backend\":\"y\",\"fallbacks\":[\"x\"],\"position\":"
                + 2515.5 / 16384
                + ",\"slot\":2515}\n");
  }

  @Test
  void aWebPageCannotDriveItWithoutAToken() {
    String own = "localhost:" + gateway.adminPort();
    Map<List<String>, Integer> statuses =
        Map.of(
            List.of("Host: rebound.test"),
            403,
            List.of("Host: 127.0.0.1.rebound.test"),
            403,
            List.of("Host: " + own, "Origin: http://other.test"),
            403,
            List.of("Host: " + own, "Origin: null"),
            403,
            List.of("Host: " + own, "Origin: http://localhost:1"),
            403,
            List.of("Host: " + own, "Origin: http://" + own),
            200,
            List.of("Host: [::1]:9"),
            200);
    statuses.forEach(
        (headers, status) ->
            assertThat(
                    Wire.call(
                            gateway.adminPort(),
                            "DELETE",
                            POOL + "/edits",
                            headers.toArray(String[]::new))
                        .status())
                .as("%s", headers)
                .isEqualTo(status));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/admin/pools", "/actuator/prometheus", "/actuator/health", "/"})
  void noneOfItIsOnTheTrafficPortEvenWithoutRoutes(String path) {
    assertThat(
            Wire.call(gateway.port(), "GET", path, "Host: localhost:" + gateway.adminPort()).body())
        .contains("No route matches");
  }

  @Test
  void theOpenApiDocumentDescribesEveryCallAndField() {
    JsonNode api = gateway.admin("GET", "/admin/openapi.json").json();
    List<Endpoint> endpoints = gateway.context().getBean(AdminApi.class).endpoints();
    assertThat(endpoints)
        .hasSameSizeAs(api.findValues("operationId"))
        .allMatch(
            call -> api.get("paths").path(call.path()).has(call.method().toLowerCase(Locale.ROOT)));
    Gateway.Answer assigned =
        gateway.admin("POST", POOL + "/assignments", "{'key':'big','backends':['b']}");
    JsonNode explained = gateway.admin("POST", POOL + "/explain", "{'key':'big'}").json();
    gateway.admin("DELETE", POOL + "/assignments/" + assigned.json().get("id").asString());
    JsonNode explanation = api.at("/components/schemas/Explanation/properties");
    assertThat(explained.get("assignment")).isEqualTo(assigned.json());
    assertThat(explanation.propertyNames()).containsAll(explained.propertyNames());
    assertThat(explanation.at("/reason/enum").valueStream().map(JsonNode::asString))
        .containsAll(Stream.of(Explanation.Reason.values()).map(Text::nameOf).toList());
    Map.of(
            "Assignment",
            assigned,
            "Rebalance",
            gateway.admin("POST", POOL + "/rebalance", "{}"),
            "Pool",
            gateway.admin("GET", POOL),
            "Backend",
            gateway.admin("GET", BACKENDS + "/a"),
            "Plan",
            gateway.admin("POST", POOL + "/plan", "{}"))
        .forEach(
            (schema, answer) ->
                assertThat(
                        api.at("/components/schemas/" + schema + "/required")
                            .valueStream()
                            .map(JsonNode::asString))
                    .containsExactlyInAnyOrderElementsOf(answer.json().propertyNames()));
  }
}
