package dev.ringway.gateway.check;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RefreshTest {
  private static final TestBackend A = new TestBackend("a");
  private static final TestBackend B = new TestBackend("b");
  private static final String SETTINGS =
      """
      ringway.pools:
        a: {backends: ["%s"]}
        b: {backends: ["%s"], algorithm: ring}
      spring.cloud.gateway.server.webflux:
        default-filters: ["AddResponseHeader=X-Default,yes"]
        routes:
          - {id: r, uri: "ring://a", predicates: [Path=/**]}
      """
          .formatted(A.url(), B.url());
  private static final String REROUTED = SETTINGS.replace("ring://a", "ring://b");

  @TempDir static Path folder;
  private static Path file;
  private static Gateway gateway;

  @BeforeAll
  static void start() throws IOException {
    file = Files.writeString(folder.resolve("live.yaml"), SETTINGS);
    gateway =
        Gateway.start(
            "spring.config.import=file:" + file,
            "management.endpoints.web.exposure.include=refresh");
  }

  @AfterAll
  static void stop() {
    gateway.close();
    A.close();
    B.close();
  }

  private static Gateway.Answer refresh(String settings) throws IOException {
    Files.writeString(file, settings);
    return gateway.admin("POST", "/actuator/refresh");
  }

  @BeforeEach
  void restore() throws IOException {
    assertThat(refresh(SETTINGS).status()).isEqualTo(200);
    Eventually.passes(() -> assertThat(gateway.get("/", "u").header("X-Default")).isEqualTo("yes"));
  }

  @Test
  void routesAndFiltersChangeAndWhatWasRemovedIsGone() throws IOException {
    assertThat(refresh(REROUTED.replaceAll(".*default-filters.*", "")).status()).isEqualTo(200);
    Eventually.passes(() -> assertThat(gateway.get("/", "u").body()).isEqualTo("b"));
    assertThat(gateway.get("/", "u").header("X-Default")).isNull();
  }

  @Test
  void aRouteNeedsNoIdAndIsThenNamedByItsPlace() throws IOException {
    String nameless = REROUTED.replace("id: r, ", "");
    assertThat(refresh(nameless.replace("ring://b", "ring://c")).detail())
        .contains("live.yaml, line 7: Route \"routes[0]\": uri is");
    assertThat(refresh(nameless).status()).isEqualTo(200);
    Eventually.passes(() -> assertThat(gateway.get("/", "u").body()).isEqualTo("b"));
  }

  @ParameterizedTest
  @CsvSource({"'id: x, ', g, 'id: y, ', g", "'', g, '', g", "'id: x, ', g, 'id: x, ', other"})
  void aRouteThatLeftItsWeightGroupIsDrawnNoMore(
      String id, String group, String newId, String newGroup) throws IOException {
    String weighted =
        SETTINGS.replace("[Path=/**]", "[\"Weight=g,1\"]")
            + "    - {%suri: \"ring://%s\", predicates: [Path=/%s, \"Weight=%s,1\"]}\n";
    assertThat(refresh(weighted.formatted(id, "b", "**", group)).status()).isEqualTo(200);
    Eventually.passes(() -> assertThat(answers()).containsOnly("a", "b"));
    assertThat(
            refresh(
                    weighted.formatted(
                        newId, "a", group.equals(newGroup) ? "**" : "other", newGroup))
                .status())
        .isEqualTo(200);
    Eventually.passes(() -> assertThat(answers()).containsOnly("a"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          filters | "AddResponseHeader=Set-Cookie, hush7 ${NOPE}" | needs the variable NOPE, which is not set
          filters | "AddRequestHeader A, Basic hush7==" | The short form is AddRequestHeader=ARGUMENTS
          filters | AddRequestHeader: "A, hush7" | is written NAME=ARGUMENTS
          filters | AddRequestHeader=A:hush7: x | filters[0].AddRequestHeader=***
          filters | "AddRequestHeader=A hush7" | in AddRequestHeader, value must not be empty
          filters | AddRequestHeader=Authorization: Bearer hush7 | as in AddRequestHeader=NAME, VALUE
          filters | "AddRequestHeader=Authorization: Bearer hush7" | as in AddRequestHeader=NAME, VALUE
          filters | "RewritePath=/a/(?<x>.*): /b" | as in RewritePath=REGEXP, REPLACEMENT
          filters | ConsistentHash=header: X-User | header:NAME, which has no space
          predicates | Path: /a | put = in place of the colon after Path
          filters | "AddRequestHeadr=A, hush7" | Did you mean AddRequestHeader?
          filters | {name: AddRequestHeader, args: {name: A, valeu: hush7}} | value must not be empty
          filters | {name: AddRequestHeader, args: "A, hush7"} | args: it has a single value
          filters | "AddRequestHeader=A, #{hush7}" | '***' cannot be found
          filters | "AddRequestHeadersIfNotPresent=A hush7" | expected format is: 'key:value'
          filters | "RedirectTo=302, http://u:hush7 @a.test" | Illegal character in authority
          predicates | 'Header=A, \\p{hush7}' | Unknown character property name
          predicates | Header=A, hush7 | must be of the form name=value
          """)
  void aFaultyPartIsNamedWithoutItsSecret(String list, String part, String reason)
      throws IOException {
    String route = "    - {id: s, uri: \"ring://a\", %s: [%s]}".formatted(list, part);
    assertThat(refresh(SETTINGS + route).detail())
        .contains("live.yaml, line 8: ", reason)
        .doesNotContain("hush7");
  }

  @Test
  void aHeadersValueHidesNothingElseThatReadsTheSame() throws IOException {
    String route =
        "    - {id: carts, uri: \"ring://carts\", filters: [\"AddRequestHeader=To, carts\"]}";
    assertThat(refresh(SETTINGS + route).detail())
        .contains("Route \"carts\": uri is \"ring://carts\"");
  }

  private static List<String> answers() {
    return Stream.generate(() -> gateway.get("/", "u").body()).limit(60).toList();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          algorithm: ring | algorithm: wheel | live.yaml, line 3
          ringway.pools: | ringway.limits: | ringway.limits
          ringway.pools: | "{server.port: 1, ringway.pools: | live.yaml, line
          ring://b | ring://c | live.yaml, line 7: Route "r": uri is "ring://c"
          predicates: | filters: [{name: RequestRateLimiter, args: {redis-rate-limiter.replenishRate: 0, redis-rate-limiter.burstCapacity: 1}}], predicates: | line 7: Route "r": redis-rate-limiter.replenishRate must be
          default-filters: ["AddResponseHeader=X-Default,yes"] | globalcors.cors-configurations.all.max-age: soon | max-age
          spring.cloud.gateway.server.webflux: | logging.level: | logging.level
          Path= | Pth= | Did you mean Path?
          predicates | predicate | predicate[0] is not a setting
          """)
  void withOnePartThatCannotApplyNoneDoes(String text, String edited, String reason)
      throws IOException {
    Gateway.Answer answer = refresh(REROUTED.replace(text, edited));
    assertThat(answer.status()).isEqualTo(409);
    assertThat(answer.detail()).contains("changed nothing", reason);
    assertThat(gateway.get("/", "u").body()).isEqualTo("a");
    assertThat(refresh(SETTINGS).json()).as("the settings that changed").isEmpty();
  }
}
