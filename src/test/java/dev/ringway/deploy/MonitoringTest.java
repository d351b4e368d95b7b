package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Checks the dashboard and the alerts, mostly on a real Prometheus that scrapes a live gateway. */
class MonitoringTest {
  private static final Pattern LABEL_VALUES = Pattern.compile("label_values\\((.+), (\\w+)\\)");
  private static final Pattern LEGEND_LABEL = Pattern.compile("\\{\\{(\\w+)}}");

  @AutoClose private static TestBackend backend;
  @AutoClose private static Gateway gateway;
  @AutoClose private static Prometheus prometheus;
  private static JsonNode dashboard;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    dashboard = JsonMapper.shared().readTree(Chart.FOLDER.resolve("files/dashboard.json"));
    backend = new TestBackend("up");
    gateway =
        Gateway.start(
            "ringway.pools.users.backends[0].id=up",
            "ringway.pools.users.backends[0].url=" + backend.url(),
            "ringway.pools.users.backends[1].id=down",
            "ringway.pools.users.backends[1].url=http://127.0.0.1:" + Ports.free(),
            "ringway.pools.vacant.algorithm=ring",
            "spring.cloud.gateway.server.webflux.routes[0].id=users",
            "spring.cloud.gateway.server.webflux.routes[0].uri=ring://users",
            "spring.cloud.gateway.server.webflux.routes[0].predicates[0]=Path=/");
    // The first scrape loads many classes, and could outlast the scrape timeout.
    gateway.metric("ringway_store_up");
    prometheus =
        new Prometheus(folder, gateway.adminPort(), Chart.FOLDER.resolve("files/alerts.yaml"));
  }

  @Test
  void everyPanelQueryGivesNumbersAndTheLabelsOfItsLegend() {
    List<JsonNode> targets = dashboard.findParents("expr");
    assertThat(targets).hasSizeGreaterThanOrEqualTo(dashboard.get("panels").size()).isNotEmpty();
    String key = gateway.keyOwnedBy("users", "down");
    for (JsonNode target : targets) {
      String query = filledIn(target.get("expr").asString());
      Eventually.passes(
          () -> {
            gateway.get("/", key);
            gateway.get("/unrouted", key);
            List<JsonNode> series = prometheus.query(query);
            assertThat(series)
                .as(query)
                .anyMatch(one -> one.at("/value/1").asString().matches("[0-9.e+-]+"));
            LEGEND_LABEL
                .matcher(target.path("legendFormat").asString(""))
                .results()
                .forEach(
                    label ->
                        assertThat(series)
                            .as(query)
                            .allMatch(one -> one.get("metric").has(label.group(1))));
          });
    }
  }

  @Test
  void theVariablesOfferTheJobAndItsPools() {
    Eventually.passes(
        () -> {
          assertThat(choices("namespace")).containsExactly("");
          assertThat(choices("job")).containsExactly("gateway");
          assertThat(choices("pool")).containsExactlyInAnyOrder("users", "vacant");
        });
  }

  @Test
  void theAlertsNoticeADeadBackendAndAnEmptyPool() {
    String key = gateway.keyOwnedBy("users", "down");
    Eventually.passes(
        () -> {
          gateway.get("/", key);
          assertThat(prometheus.query("ALERTS{alertname!='RingwayTrafficSkew'}"))
              .extracting(
                  alert -> label(alert, "alertname"),
                  alert -> label(alert, "pool"),
                  alert -> label(alert, "backend"))
              .containsExactlyInAnyOrder(
                  tuple("RingwayBackendDown", "users", "down"),
                  tuple("RingwayPoolEmpty", "vacant", ""));
        });
  }

  @Test
  void theAlertsPassTheirUnitTests() {
    Programs.Result result =
        Programs.run(
            "",
            Programs.require("promtool"),
            "test",
            "rules",
            "src/test/resources/deploy/alerts-test.yaml");
    assertThat(result.exitCode()).as(result.output()).isZero();
  }

  private static List<String> choices(String variable) throws Exception {
    JsonNode definition =
        dashboard
            .at("/templating/list")
            .valueStream()
            .filter(candidate -> candidate.get("name").asString().equals(variable))
            .findFirst()
            .orElseThrow();
    Matcher call = LABEL_VALUES.matcher(definition.get("query").asString());
    assertThat(call.matches()).isTrue();
    return prometheus.query(filledIn(call.group(1))).stream()
        .map(series -> label(series, call.group(2)))
        .toList();
  }

  /** Does Grafana's part. Outside Kubernetes there is no namespace label. */
  private static String filledIn(String query) {
    return query
        .replace("$namespace", "")
        .replace("$job", "gateway")
        .replace("$pool", "users")
        .replace("$__rate_interval", "1m");
  }

  private static String label(JsonNode series, String name) {
    return series.get("metric").path(name).asString("");
  }
}
