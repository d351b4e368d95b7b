package dev.ringway.config.binding;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.KeySettings;
import dev.ringway.config.PoolSettings;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.placement.Algorithm;
import dev.ringway.testing.TestSettings;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.boot.support.SystemEnvironmentPropertySourceEnvironmentPostProcessor;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ByteArrayResource;

class SettingsReaderTest {

  private static Settings fromVariables(Map<String, Object> variables) {
    StandardEnvironment environment = new StandardEnvironment();
    String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
    environment
        .getPropertySources()
        .replace(name, new SystemEnvironmentPropertySource(name, variables));
    new SystemEnvironmentPropertySourceEnvironmentPostProcessor()
        .postProcessEnvironment(environment, new SpringApplication());
    return SettingsReader.read(environment);
  }

  private static Settings fromYaml(String... filesByPrecedence) throws IOException {
    StandardEnvironment environment = new StandardEnvironment();
    for (String text : filesByPrecedence) {
      new YamlPropertySourceLoader()
          .load(text, new ByteArrayResource(text.getBytes(UTF_8)))
          .forEach(environment.getPropertySources()::addLast);
    }
    return SettingsReader.read(environment);
  }

  @Test
  void withNothingSetThereIsOneEmptyPool() {
    assertThat(TestSettings.of().pools())
        .containsOnlyKeys("default")
        .extractingByKey("default")
        .extracting(PoolSettings::key)
        .isEqualTo(List.of(KeySettings.valueOf("header:X-User-Id"), KeySettings.valueOf("path")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ringway.backend-heder=true | ringway.backend-heder is not a setting; ringway takes access-log, admin, backend-header
      ringway.pools.p.algoritm=ring | ringway.pools.p.algoritm is not a setting; ringway.pools.p takes affinity, algorithm
      ringway.pools.p.helth.path=/x | ringway.pools.p.helth.path is not a setting
      ringway.pools.p.backends[0].url=a & ringway.pools.p.backends[0].wieght=2 | backends[0].wieght is not a setting
      ringway.pools.p.backends[0].ulr=a | backends[0].ulr
      ringway.pools.p.backends[1].url=a | backends[1].url
      ringway.pools.p.algorithm=rung | ringway.pools.p.algorithm: the value is "rung"; expected one of ring, ketama
      ringway.pools.p.slow-start=soon | ringway.pools.p.slow-start: the value is "soon"; expected a duration
      ringway.pools.p.affinity=10m | ringway.pools.p.affinity: it has a single value; expected nested settings
      ringway.pools.p.load-bound=0.5 | ringway.pools.p: load-bound is "0.5"
      ringway.pools.p.algorithm=maglev & ringway.pools.p.slow-start=1s | expected ring, nginx or rendezvous, because slow-start is set
      ringway.pools.p.algorithm=nginx & ringway.pools.p.ring.points=1 | expected ring, because ring.* is set
      ringway.pools.p.affinity.max-age=1h | ringway.pools.p.affinity: idle is missing
      ringway.pools.p.health.path=healthz | ringway.pools.p.health: path is "healthz"
      ringway.pools.p.health.type=tcp & ringway.pools.p.health.path=/x | expected none, because type is tcp
      ringway.pools.p.health.type=grpc & ringway.pools.p.health.path=/x | expected a service's name
      ringway.pools.p.health.port=9100 | path is missing; expected a path, or another type, because port is set
      ringway.pools.p.health.passive.statuses=200 | an entry of statuses is "200"
      ringway.pools.p.retry-on=502,5xx | an entry of retry-on is "5xx"; expected a status from 400 to 599, or timeout
      ringway.pools.p.fallback-pool=q | pools.p.fallback-pool is "q"; expected one of the pools: p
      ringway.pools.p.fallback-pool=p | no cycle, but they go p -> p
      ringway.pools.p.fallback-pool=q & ringway.pools.q.fallback-pool=p | no cycle, but they go p -> q -> p
      ringway.pools.p.server-name=users:443 | server-name is "users:443"; expected a DNS name
      ringway.timeouts.connect=0 | ringway.timeouts: connect is
      ringway.admin.token=a & ringway.admin.token-file=b | ringway.admin: token and token-file are both set
      ringway.store.redis.prefix=x | ringway.store.redis is set, but ringway.store.type is file
      server.port=80800 | server.port is "80800"; expected a port
      spring.cloud.gateway.server.webflux.routes[0].filter[0]=x | routes[0].filter[0] is not a setting; a route takes id
      spring.cloud.gateway.server.webflux.route[0].uri=ring://p | webflux.route is not a setting; routes go under
      spring.cloud.gateway.routes[0].uri=ring://p | spring.cloud.gateway.routes is not a setting
      server.netty.idle-timeout=1s | set ringway.timeouts.client-idle
      """)
  void aMistakeIsNamed(String settings, String message) {
    assertThatThrownBy(() -> TestSettings.of(settings.split(" & ")))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(message);
  }

  @Test
  void yamlWorksAsPeopleWriteIt() throws IOException {
    Settings settings =
        fromYaml(
            "ringway:\n  direct-lane: off\n  trusted-proxies: []\n  admin: {}\n  pools:\n    bare:\n    braces: {}\n    my_pool: {algorithm: ' Maglev ', backends: [], health: {}}\n");
    assertThat(settings.directLane()).isEqualTo(Settings.Use.OFF);
    assertThat(settings.pools()).containsOnlyKeys("bare", "braces", "my_pool");
    assertThat(settings.pools().get("my_pool").algorithm()).isEqualTo(Algorithm.MAGLEV);
  }

  @Test
  void aShorterListOverridesALongerOne() throws IOException {
    Settings settings =
        fromYaml(
            "ringway.pools.p: {key: path, backends: [{url: a}]}",
            "ringway.pools.p: {key: [host, uri], backends: [{url: b, weight: 2}, {url: c}]}");
    assertThat(settings.pools().get("p").backends())
        .extracting(PoolSettings.Entry::url)
        .containsExactly("a");
  }

  @Test
  void variablesAreReadAndThoseOfOthersLeftAlone() {
    Settings settings =
        fromVariables(
            Map.of(
                "RINGWAY_BACKEND_HEADER",
                "true",
                "RINGWAY_POOLS_P_BACKENDS_0_URL",
                "a",
                "RINGWAY_POOLS_P_MISSINGKEY",
                "reject",
                "RINGWAY_ADMIN_TOKEN_FILE",
                "f",
                "RINGWAY_PORT",
                "tcp://x",
                "RINGWAY_ADMIN_SERVICE_HOST",
                "x",
                "RINGWAY_VERSION",
                "1"));
    assertThat(settings.backendHeader()).isTrue();
    assertThat(settings.admin().tokenFile()).isEqualTo("f");
    assertThat(settings.pools().get("p").missingKey()).isEqualTo(PoolSettings.MissingKey.REJECT);
    assertThatThrownBy(() -> fromVariables(Map.of("RINGWAY_STORE_TYP", "redis")))
        .hasMessageStartingWith("RINGWAY_STORE_TYP is not a setting");
  }
}
