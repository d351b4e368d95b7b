package dev.ringway.config.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.Ringway;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.binding.SettingsReader;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.launch.Executable;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.core.env.SimpleCommandLinePropertySource;
import org.springframework.core.io.support.PropertiesLoaderUtils;
import org.springframework.mock.env.MockEnvironment;

/** Settings files as people type and save them. In the tables, ~ ends a line. */
@ExtendWith(OutputCaptureExtension.class)
class SettingsFilesTest {
  @TempDir Path folder;
  private final MockEnvironment environment = new MockEnvironment();

  private Settings read(String name, byte[] content) throws IOException {
    environment.setProperty(
        "spring.config.import", "file:" + Files.write(folder.resolve(name), content));
    new Executable.Defaults()
        .postProcessEnvironment(environment, new SpringApplication(Ringway.class));
    try {
      ConfigDataEnvironmentPostProcessor.applyTo(environment);
      return SettingsReader.read(environment);
    } catch (StartupException refused) {
      throw new IllegalArgumentException(refused.locatedIn(environment), refused);
    }
  }

  private Settings read(String yaml) throws IOException {
    return read("s.yaml", yaml.replace('~', '\n').getBytes(UTF_8));
  }

  private static List<PoolSettings.Entry> backendsIn(Settings settings) {
    return settings.pools().get("p").backends();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "010",
        "no",
        "1.10",
        "0x1F",
        "1e3",
        "1_000",
        "+1",
        "On",
        "12:30",
        ".5",
        "2024-01-02",
        "99999999999999999999",
        "null1"
      })
  void textIsWhatWasTyped(String typed) throws IOException {
    Settings settings =
        read(
            "# 😀~ringway:~  admin: {token: &t %1$s}~  pools.p.backends:~    - id: %1$s # c~      url: a.test~    - {url: b.test, id: *t}"
                .formatted(typed));
    assertThat(backendsIn(settings)).map(PoolSettings.Entry::id).containsExactly(typed, typed);
    assertThat(settings.admin().token()).isEqualTo(typed);
  }

  @Test
  void soAreTheNamesOfPoolsAndTheArgumentsOfFiltersButNotSwitchesAndNumbers() throws IOException {
    Settings settings =
        read(
            """
            ringway:
              backend-header: yes
              pools: {no: {backends: [{url: a.test, weight: 010}]}, 007: {ring: {points: 1_000}}}
            spring.cloud.gateway.server.webflux.routes: [{id: 1.10, filters: [{name: AddRequestHeader, args: {value: off}}]}]
            """);
    assertThat(settings.backendHeader()).isTrue();
    assertThat(settings.pools()).containsOnlyKeys("no", "007");
    assertThat(settings.pools().get("007").ring().points()).isEqualTo(1000);
    assertThat(environment.getProperty("ringway.pools.no.backends[0].weight")).isEqualTo("010");
    assertThat(environment.getProperty(SpringSettings.ROUTES + "[0].id")).isEqualTo("1.10");
    assertThat(environment.getProperty(SpringSettings.ROUTES + "[0].filters[0].args.value"))
        .isEqualTo("off");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "[a.test:1, 'https://b.test']",
        "a.test:1, https://b.test",
        "~  - a.test:1~  - {url: 'https://b.test'}"
      })
  void aBackendMayBeJustItsUrl(String list) throws IOException {
    assertThat(backendsIn(read("ringway.pools.p.backends: " + list)))
        .map(PoolSettings.Entry::url)
        .containsExactly("a.test:1", "https://b.test");
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,false",
    "UTF-8,true",
    "UTF-16LE,true",
    "UTF-16LE,false",
    "UTF-16BE,true",
    "UTF-16BE,false",
    "UTF-32LE,true",
    "UTF-32BE,true"
  })
  void everyUnicodeEncodingWorks(Charset charset, boolean marked) throws IOException {
    String mark = marked ? "\uFEFF" : "";
    assertThat(
            backendsIn(
                    read(
                        "s.yaml",
                        (mark + "ringway:\r\n  pools.p.backends: [{id: zoë, url: a.test}]\r\n")
                            .getBytes(charset)))
                .get(0)
                .id())
        .isEqualTo("zoë");
    assertThat(
            read("s.properties", (mark + "ringway.admin.token=zoë\r\n").getBytes(charset))
                .admin()
                .token())
        .isEqualTo("zoë");
  }

  @Test
  void propertiesInLatin1StillWork() throws IOException {
    assertThat(read("s.properties", "ringway.admin.token=zoë".getBytes(ISO_8859_1)).admin().token())
        .isEqualTo("zoë");
  }

  @Test
  void aSpaceOfAnotherScriptMayStartALineOfText() throws IOException {
    read("info.description: |~  \u3000indented~  more~");
    assertThat(environment.getProperty("info.description")).isEqualTo("\u3000indented\nmore\n");
  }

  @Test
  void yamlInALegacyCodePageIsNamed() {
    assertThatThrownBy(() -> read("s.yaml", "ringway:\r\n  # für\r\n".getBytes(ISO_8859_1)))
        .hasMessageContainingAll("s.yaml, line 2: the byte 0xFC", "save it as UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ringway:~\tpools: {} | 2 | it has a tab
          ringway:~\u00a0\u00a0pools: {} | 2 | U+00A0 only looks like a space
          ringway:~  admin: {token: hunter2 [}~ | 2 | not valid YAML
          ringway:~  tracing: true~  tracing: false | 3 | duplicate key tracing
          ringway:~  tracing: \007 true | 2 | control character U+0007
          ringway:~  admin.token: *hunter2 | 2 | needs quotes
          ringway:~  admin.token: !hunter2!x | 2 | needs quotes
          ringway:~  admin.token: "\\Uhunter2abc" | 2 | 8 hexadecimal numbers
          ringway:~  admin.token: hunter2${NOPE} | 2 | needs the variable NOPE
          ringway:~  admin.token: Zk${Xhunter2Y}a | 2 | needs the variable that its value names
          ringway:~  admin.token: $ADMIN_TOKEN | 2 | only the form ${NAME}
          ringway:~  admin.token: ${ADMIN_TOKEN | 2 | only the form ${NAME}
          ringway:~  admin: hunter2 | 2 | expected nested settings
          ringway:~  admin: {token:hunter2} | 2 | ringway.admin.token:*** is not a setting
          ringway:~  admin.token: {hunter2} | 2 | ringway.admin.token.*** is not a setting
          ringway.pools:~  p: http://u:hunter2@a.test | 2 | "http://***@a.test"; expected nested
          ringway.pools.p:~  health.path: up?key=hunter2 | 2 | "up?key=***"; expected a path
          ringway.pools.p:~  health: /healthz | 2 | as in health: {path: VALUE}. Its fields are healthy-threshold, host
          ringway.pools.p:~  discovery: users | 2 | as in discovery: {
          ringway:~  pools: users | 2 | as in pools: {NAME: {
          ringway.pools.p:~  backends: [{host: a.test, port: 80}] | 2 | takes id, slots, state, url, weight. A backend is written HOST:PORT
          ringway.pools.p.backends:~  - id: a~    host: a.test | 3 | backends[0].host is not a setting
          ringway.pools.p.backends:~  a: a.test | 2 | ringway.pools.p.backends takes a list
          ringway.pools.p.key:~  - header: X-User | 2 | header:NAME, which has no space
          ringway.pools.p.key:~  header: X-User | 2 | header:NAME, which has no space
          ringway.pools.p.algorithm:~  type: ring | 2 | algorithm takes a single value: one of ring
          ringway.pools.p:~  slow-start: [1s] | 2 | slow-start takes a single value: a duration
          ringway.pools.p.affinity:~  idel: 1m~  max-age: 1h | 2 | affinity.idel is not a setting
          ringway:~  tracing: maybe | 2 | expected true or false
          ringway.pools.p:~  key: path~  algoritm: ring | 3 | algoritm is not a setting
          ringway.pools.p:~  key: path~  slow-start: soon | 3 | a duration such as 30s
          ringway.pools.p:~  key: path~  load-bound: 0.5~  algorithm: ring | 3 | load-bound
          ringway:~  tracing: true~  timeouts:~    response: 1s~    connect: -1s | 5 | connect
          ringway.tracing: true~server.port: 99999 | 2 | a port up to 65535
          ringway.tracing: true~ringway.store.redis.prefix: x | 2 | but ringway.store.type is file
          spring.cloud.gateway.server.webflux.routes:~  - id: r~    filter: [x] | 3 | is not a setting
          """)
  void anErrorNamesItsFileAndLine(String yaml, int line, String cause) {
    assertThatThrownBy(() -> read(yaml))
        .hasMessageContainingAll(folder.resolve("s.yaml") + ", line " + line + ": ", cause)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          pools:~  p: {key: path} | line 2: pools is not a setting, and has no effect. Did you mean ringway.pools?
          ringwya.timeouts.connect: 1s | Did you mean ringway.timeouts?
          spring:~  ringway.store.type: redis | Did you mean ringway.store?
          routes: [{id: r}] | Did you mean spring.cloud.gateway.server.webflux.routes?
          ringway.pools.p:~  slow-start: 30 | line 2: ringway.pools.p.slow-start is 30, which means milliseconds. Write 30s
          server:~  prot: 9000 | line 2: server.prot is not a setting, and has no effect. Did you mean server.port?
          sever.port: 9000 | Did you mean server.port?
          port: 9000 | Did you mean server.port?
          server.host: a.test | Did you mean server.address?
          server.ssl.key.store: a.p12 | Did you mean server.ssl.key-store?
          management.port: 9001 | Did you mean management.server.port?
          management.endpoints.health.show-details: always | Did you mean management.endpoint.health.show-details?
          management.metrics.tag.zone: a | Did you mean management.metrics.tags?
          server.ssl: true | It takes nested settings: bundle,
          server.port.http: 80 | server.port takes a single value
          spring.cloud.gateway.server.webflux.routes:~  id: r | routes has nested settings, which have no effect. It takes a list
          spring.cloud.gateway.server.webflux.routes:~  - filters: {StripPrefix: 1} | routes[0].filters has nested settings
          spring.cloud.gateway.server.webflux.routes:~  - uri: {host: a.test} | It takes a single value
          ringway.pools.p.affinity.idle: 600 | Write 600s
          """)
  void whatWasProbablyNotMeantDrawsAWarning(String yaml, String warning, CapturedOutput output)
      throws IOException {
    read(yaml);
    assertThat(output).contains(warning);
  }

  @ParameterizedTest
  @CsvSource({
    "--port=9000, '--port is not a setting, and has no effect. Did you mean server.port?'",
    "--admin-port=9001, Did you mean management.server.port?",
    "--server-port=9000, Did you mean server.port?",
    "--store.type=redis, Did you mean ringway.store?",
    "--spring.profiles.activ=a, Did you mean spring.profiles.active?"
  })
  void aFlagThatIsNearlyASettingDrawsAWarning(String flag, String warning, CapturedOutput output)
      throws IOException {
    environment.getPropertySources().addFirst(new SimpleCommandLinePropertySource(flag));
    read("{}");
    assertThat(output).contains(warning);
  }

  @Test
  void springsValidNamesDrawNone(CapturedOutput output) throws IOException {
    List<String> flags =
        new ArrayList<>(
            List.of(
                "--check",
                "--debug=true",
                "--management.endpoint.health.enabled=true",
                "--port=9000",
                "--server.ssl.keyStore=a.p12",
                "--server.compression.mime-types[0]=text/html",
                "--management.metrics.tags.zone=a",
                "--management.endpoint.health.group.mine.include=ping",
                "--spring.ssl.bundle.pem.b.keystore.certificate=a.crt"));
    PropertiesLoaderUtils.loadAllProperties("dev/ringway/executable.properties")
        .forEach((name, value) -> flags.add("--" + name + "=" + value));
    environment
        .getPropertySources()
        .addFirst(new SimpleCommandLinePropertySource(flags.toArray(String[]::new)));
    read("server: {port: '${port}', ssl: {}, http2: }");
    assertThat(output).doesNotContain("WARN");
  }

  @Test
  void aUnitAZeroAndValuesKeptForPlaceholdersDrawNone(CapturedOutput output) throws IOException {
    Settings settings =
        read(
            "timeouts.mine: 3s~backends: &b [a.test]~ringway: {pools.p.backends: *b, warm-up: 0, timeouts.connect: '${timeouts.mine}'}");
    assertThat(settings.timeouts().connect()).isEqualTo(Duration.ofSeconds(3));
    assertThat(output).doesNotContain("WARN");
  }
}
