package dev.ringway.config.mistakes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.Ringway;
import dev.ringway.launch.Executable;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.RandomValuePropertySource;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.boot.support.SystemEnvironmentPropertySourceEnvironmentPostProcessor;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.mock.env.MockEnvironment;

/** In the tables, ~ ends a line, and & ends a source: a variable, or a file. The first wins. */
class PlaceholdersTest {
  private static String verdict(String sources, boolean executable) throws IOException {
    MockEnvironment environment = new MockEnvironment();
    for (String source : sources.split(" & ", -1)) {
      if (source.matches("[A-Z0-9_]+=.*")) {
        String[] variable = source.split("=", 2);
        environment
            .getPropertySources()
            .addLast(
                new SystemEnvironmentPropertySource(
                    "systemEnvironment", Map.of(variable[0], variable[1])));
      } else {
        String yaml =
            source
                .replace("ROUTE", "GATEWAY.routes:~- id: r~  uri: ring://p~ ")
                .replace("GATEWAY.", SpringSettings.GATEWAY)
                .replace('~', '\n');
        new YamlPropertySourceLoader()
            .load(source, new ByteArrayResource(yaml.getBytes(UTF_8)))
            .forEach(environment.getPropertySources()::addLast);
      }
    }
    SpringApplication application = new SpringApplication(executable ? Ringway.class : Map.class);
    new Executable.Defaults().postProcessEnvironment(environment, application);
    new SystemEnvironmentPropertySourceEnvironmentPostProcessor()
        .postProcessEnvironment(environment, application);
    RandomValuePropertySource.addToEnvironment(environment);
    ConfigurationPropertySources.attach(environment);
    try {
      Placeholders.check(environment);
      return "accepted";
    } catch (StartupException refused) {
      return refused.locatedIn(environment);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ringway.admin.token: hush7${NOPE} | line 1: ringway.admin.token needs
          ringway.admin.token: ${A:${NOPE}} | line 1: ringway.admin.token needs
          mine: hush7${NOPE}~ringway.admin.token: ${mine} | line 2: ringway.admin.token needs
          NOPE=${NOPE} & ringway.admin.token: ${NOPE} | which refers to itself
          RINGWAY_ADMIN_TOKEN=${NOPE} | ringway.admin.token, set by RINGWAY_ADMIN_TOKEN, needs
          RINGWAY_ADMIN_TOKEN=$(NOPE) | which Kubernetes did not expand
          A=$(NOPE) & ringway.admin.token: ${A} | which Kubernetes did not expand
          ringway.pools.p.backends:~- a.test~- {url: b.test, id: "${NOPE}"} | line 3: ringway.pools.p.backends[1].id needs
          ringway.pools.p.key: ["header:${NOPE}"] & ringway.pools.p.key: path | key[0] needs
          spring.data.redis.url: redis://hush7:${NOPE}@a.test | spring.data.redis.url needs
          spring.ssl.bundle.jks.b.keystore.password: ${NOPE} | keystore.password needs
          server.ssl.key-store-password: ${NOPE} | key-store-password needs
          management.opentelemetry.tracing.export.otlp.headers.key: hush7 ${NOPE} | headers.key needs
          GATEWAY.routes: [{uri: "http://hush7:${NOPE}@a.test"}] | routes[0].uri needs
          GATEWAY.default-filters: ["AddRequestParameter=key,${NOPE}"] | default-filters[0] needs
          SPRING_CLOUD_GATEWAY_SERVER_WEBFLUX_DEFAULT_FILTERS_0=SetRequestHeader=A,${NOPE} | filters[0], set by
          ROUTE filters: ["AddRequestHeader=Authorization, hush7 ${NOPE}"] | line 4: spring.cloud.gateway.server.webflux.routes[0].filters[0] needs
          ROUTE filters: [{name: SetRequestHeader, args: {name: A, value: "${NOPE}"}}] | args.value needs
          ROUTE filters: ["RewriteResponseHeader=A, (?<a>.*), ${a}${NOPE}"] | filters[0] needs
          ROUTE predicates: ["Header=X-Key, ${NOPE}"] | predicates[0] needs
          """)
  void aVariableWithoutAValueIsNamed(String sources, String message) throws IOException {
    assertThat(verdict(sources, true)).contains(message, "variable NOPE,").doesNotContain("hush7");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          A=a & ringway.admin.token: ${A}${NOPE:b}${NOPE:}${random.uuid}
          ringway.admin.token: \\${NOPE}$(NOPE)${
          ringway.pools.p.ring.point-label: "{id}${n}"
          RINGWAY_VERSION=${NOPE}
          RINGWAY_ADMIN_TOKEN_FILE=f & ringway.admin.token-file: ${NOPE}
          RINGWAY_TRUSTED_PROXIES=::1 & ringway.trusted-proxies: [a, "${NOPE}"]
          ringway.pools.p.backends: [{url: a}] & ringway.pools.p.backends: [{id: "${NOPE}"}, "${NOPE}"]
          ringway.pools.p.backends: [a] & ringway.pools.p.backends: ${NOPE}
          GATEWAY.routes: [{id: other}] & ROUTE predicates: ["Header=A,${NOPE}"]
          ROUTE enabled: false~  predicates: ["Header=A,${NOPE}"]
          ROUTE filters: ['RewritePath=/(?<segment>.*), /${segment}/$\\{segment}']
          ROUTE filters: [{name: RewritePath, args: {regexp: "(?<a>.*)", replacement: "${a}"}}]
          logging.pattern.console: ${NOPE}
          """)
  void whatHasAValueOrNeedsNoneIsAccepted(String sources) throws IOException {
    assertThat(verdict(sources, true)).isEqualTo("accepted");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ringway.admin.token: ${NOPE} | NOPE
          spring.data.redis.password: ${NOPE} | accepted
          spring.data.redis.password: ${NOPE}~ringway.store.type: redis | NOPE
          spring.ssl.bundle.jks.my-b.key.password: ${NOPE} | accepted
          spring.ssl.bundle.jks.my-b.key.password: ${NOPE}~ringway.pools.p.ssl-bundle: my-b | NOPE
          GATEWAY.routes: [{uri: "lb://p", predicates: ["Header=A,${NOPE}"]}] | accepted
          ROUTE predicates: ["Header=A,${NOPE}"] | NOPE
          ROUTE filters: ["Template=${NOPE}"] | accepted
          GATEWAY.default-filters: ["AddRequestHeader=A,${NOPE}"] | accepted
          ROUTE order: 1~GATEWAY.default-filters: ["AddRequestHeader=A,${NOPE}"] | NOPE
          """)
  void inAnApplicationOnlyWhatLeadsToAPoolIsChecked(String sources, String verdict)
      throws IOException {
    assertThat(verdict(sources, false)).contains(verdict);
  }
}
