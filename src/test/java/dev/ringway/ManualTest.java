package dev.ringway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.Settings;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Scheme;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Ports;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.bind.Name;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Keeps the manual and the examples in step with the code. */
class ManualTest {
  /** The first two cells of each table row that starts with code matching {@code name}. */
  private static Map<String, String> rows(String page, String name) throws IOException {
    return Pattern.compile("(?m)^\\| `(" + name + ")` +\\|([^|]*)\\|")
        .matcher(Files.readString(Path.of("docs", page)))
        .results()
        .collect(
            Collectors.toMap(
                row -> row.group(1), row -> row.group(2).strip(), (first, again) -> first));
  }

  private static void collectSettings(String prefix, Class<?> type, Map<String, String> defaults)
      throws ReflectiveOperationException {
    Class<?>[] types =
        Stream.of(type.getRecordComponents())
            .map(RecordComponent::getType)
            .toArray(Class<?>[]::new);
    var parameters = type.getDeclaredConstructor(types).getParameters();
    for (int i = 0; i < types.length; i++) {
      RecordComponent component = type.getRecordComponents()[i];
      Name bound = parameters[i].getAnnotation(Name.class);
      String name =
          prefix
              + "."
              + (bound == null ? component.getName() : bound.value())
                  .replaceAll("[A-Z]", "-$0")
                  .toLowerCase(Locale.ROOT);
      Class<?> inner = types[i];
      if (component.getGenericType() instanceof ParameterizedType container) {
        inner =
            (Class<?>)
                container.getActualTypeArguments()[container.getActualTypeArguments().length - 1];
        name += !inner.isRecord() ? "" : types[i] == Map.class ? ".NAME" : "[N]";
      }
      DefaultValue standard = parameters[i].getAnnotation(DefaultValue.class);
      if (inner.isRecord()) {
        collectSettings(name, inner, defaults);
      }
      if (!inner.isRecord() || (standard != null && standard.value().length > 0)) {
        defaults.put(
            name.replaceAll("\\[N]$", ""),
            standard == null ? "" : String.join(", ", standard.value()));
      }
    }
  }

  @Test
  void everySettingIsDocumentedWithItsDefault() throws Exception {
    Map<String, String> actual = new TreeMap<>();
    collectSettings("ringway", Settings.class, actual);
    Scheme ring = Scheme.of(Algorithm.RING);
    actual.putAll(
        Map.of(
            "ringway.pools.NAME.ring.points",
            "" + ring.points(),
            "ringway.pools.NAME.ring.hash",
            "" + ring.hash(),
            "ringway.pools.NAME.ring.point-label",
            ring.pointLabel(),
            "ringway.pools.NAME.maglev.table-size",
            "" + ring.tableSize()));
    Map<String, String> documented = new TreeMap<>();
    rows("configuration.md", "(?:ringway|…)\\.[^`]+")
        .forEach(
            (name, cell) ->
                documented.put(
                    name.replace("…", "ringway.pools.NAME"),
                    cell.startsWith("`") ? cell.replace("`", "") : ""));
    assertThat(documented).containsExactlyInAnyOrderEntriesOf(actual);
  }

  @Test
  void idesGetEverySettingOutsideThePoolsWithADescription() throws Exception {
    Map<String, String> actual = new TreeMap<>();
    collectSettings("ringway", Settings.class, actual);
    JsonNode metadata =
        JsonMapper.shared()
            .readTree(Path.of("target/classes/META-INF/spring-configuration-metadata.json"));
    assertThat(
            metadata
                .get("properties")
                .valueStream()
                .filter(property -> property.has("description"))
                .map(property -> property.get("name").asString()))
        .containsExactlyInAnyOrderElementsOf(
            actual.keySet().stream()
                .map(name -> name.replaceAll("\\.NAME.*", ""))
                .distinct()
                .toList());
  }

  @Test
  void everyCallAndMetricIsDocumented() throws IOException {
    try (Gateway gateway =
        Gateway.start(
            "ringway.pools.found.wait-for-backend=1s",
            "ringway.pools.found.discovery.dns.name=app.test",
            "ringway.pools.found.discovery.dns.servers=127.0.0.1:" + Ports.free(),
            "ringway.pools.default.backends[0].url=127.0.0.1:" + Ports.free(),
            "ringway.pools.default.affinity.idle=1m",
            "ringway.store.type=redis",
            "spring.data.redis.url=redis://127.0.0.1:" + Ports.free())) {
      Set<String> calls = new TreeSet<>();
      gateway
          .admin("GET", "/admin/openapi.json")
          .json()
          .get("paths")
          .forEachEntry(
              (path, item) ->
                  item.propertyNames().stream()
                      .filter(name -> !name.equals("parameters"))
                      .forEach(method -> calls.add(method.toUpperCase(Locale.ROOT) + " " + path)));
      assertThat(
              rows("admin-api.md", "[A-Z]+ /admin[^`]*").keySet().stream()
                  .map(call -> call.replaceAll("\\?.*", "")))
          .containsExactlyInAnyOrderElementsOf(calls);

      Stream<String> metrics =
          Pattern.compile("# TYPE (ringway_\\w+)")
              .matcher(gateway.admin("GET", "/actuator/prometheus").text())
              .results()
              .map(type -> type.group(1));
      assertThat(rows("metrics.md", "ringway_\\w+").keySet())
          .containsExactlyInAnyOrderElementsOf(metrics.toList());
    }
  }

  static Stream<Path> examples() throws IOException {
    String recipes = Files.readString(Path.of("docs/recipes.md"));
    return filesIn("config").stream().filter(file -> !recipes.contains(file.toString()));
  }

  @ParameterizedTest
  @MethodSource("examples")
  void anExampleStartsAndHasRoutesToBackends(Path example, @TempDir Path folder)
      throws IOException {
    // As Windows saves it, and without checks, which would call ports that are not this test's.
    String text =
        "\uFEFF" + Files.readString(example).replace("path: /healthz, ", "").replace("\n", "\r\n");
    try (Gateway gateway =
        Gateway.start(
            "spring.config.import=file:"
                + Files.writeString(folder.resolve("example.yaml"), text))) {
      List<String> pools = gateway.admin("GET", "/admin/routes").json().findValuesAsString("pool");
      assertThat(pools)
          .isNotEmpty()
          .allSatisfy(pool -> assertThat(gateway.candidates(pool, "key")).hasSizeGreaterThan(1));
    }
  }

  @Test
  void everyLinkLeadsToAFile() throws IOException {
    for (Path page :
        Stream.concat(
                Stream.of(Path.of("README.md"), Path.of("CONTRIBUTING.md")),
                filesIn("docs").stream().filter(file -> file.toString().endsWith(".md")))
            .toList()) {
      Pattern.compile("]\\((?!http)([^)#]+)")
          .matcher(Files.readString(page))
          .results()
          .forEach(
              link ->
                  assertThat(page.resolveSibling(link.group(1))).as("a link in %s", page).exists());
    }
  }

  private static List<Path> filesIn(String folder) throws IOException {
    try (Stream<Path> files = Files.list(Path.of(folder))) {
      return files.sorted().toList();
    }
  }
}
