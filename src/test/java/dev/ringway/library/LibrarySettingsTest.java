package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.binding.SettingsReader;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.RedisServer;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import io.lettuce.core.RedisURI;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.mock.env.MockEnvironment;

@ExtendWith(OutputCaptureExtension.class)
class LibrarySettingsTest {
  private static void read(String setting, String hiddenPackage) {
    String[] parts = setting.split("=", 2);
    MockEnvironment environment =
        new MockEnvironment()
            .withProperty("ringway.backend-header", "true")
            .withProperty(parts[0], parts[1]);
    DefaultListableBeanFactory beans = new DefaultListableBeanFactory();
    beans.setBeanClassLoader(new FilteredClassLoader(hiddenPackage));
    SettingsReader.register(environment, beans);
  }

  @ParameterizedTest
  @CsvSource({
    "ringway.store.type=redis, io.lettuce, spring-boot-starter-data-redis",
    "ringway.store.type=kubernetes, io.fabric8, io.fabric8:kubernetes-client",
    "ringway.pools.p.discovery.kubernetes.service=s, io.fabric8.kubernetes.client.jdkhttp, kubernetes-httpclient-jdk",
    "ringway.tracing=true, io.micrometer.tracing, spring-boot-starter-opentelemetry",
    "ringway.admin.token=t, org.springframework.boot.actuate, spring-boot-starter-actuator"
  })
  void aSettingNamesTheArtifactThatItLacks(String setting, String hiddenPackage, String artifact) {
    read(setting, "nothing");
    assertThatThrownBy(() -> read(setting, hiddenPackage))
        .hasMessageContaining("Add the dependency")
        .hasMessageContaining(artifact);
  }

  @ParameterizedTest
  @CsvSource({
    "ringway.limits.connections=9, has no effect",
    "server.forward-headers-strategy=native, only from ringway.trusted-proxies",
    "management.server.port=9, other machines can reach the management port",
    "ringway.admin.token=t, needs a management.server.port"
  })
  void whatCannotApplyDrawsAWarning(String setting, String warning, CapturedOutput output) {
    read(setting, "nothing");
    assertThat(output).contains(warning);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ringway.pools.p.key=bean:nobody | no KeySupplier bean has that name
          ringway.store.type=${NOPE} | ringway.store.type needs the variable NOPE
          spring.cloud.discovery.enabled=false & ringway.pools.p.discovery.registry.service=s | needs a ReactiveDiscoveryClient
          ROUTE.id=r & ROUTE.uri=ring://typo & ROUTE.predicates[0]=Path=/ | Route "r": uri is "ring://typo"
          ringway.proxy-protocol=true & ringway.trusted-proxies=10.0.0.1 | only in the executable
          """)
  void aMistakeStopsStartUp(String mistake, String message, CapturedOutput output) {
    String[] settings =
        ("management.server.port=-1 & " + mistake)
            .replace("ROUTE", SpringSettings.ROUTES + "[0]")
            .split(" & ");
    assertThatThrownBy(() -> Gateway.startApplication(List.of(), settings).close())
        .isInstanceOf(RuntimeException.class);
    assertThat(output).contains("APPLICATION FAILED TO START", message);
  }

  @Test
  void withoutASettingOrARouteItHasNoAdminApiAndWritesNoFile() {
    try (Gateway application = Gateway.startApplication(List.of())) {
      assertThat(application.admin("GET", "/admin/pools").status()).isEqualTo(404);
      assertThat(application.admin("GET", "/actuator/health").status()).isEqualTo(200);
      assertThat(Path.of("data/ringway-state.json.lock")).doesNotExist();
    }
  }

  @Test
  void theStoreUsesTheApplicationsRedisWithoutChangingItsClient(@TempDir Path folder) {
    try (RedisServer redis = new RedisServer(folder, "--requirepass", "p");
        TestBackend backend = new TestBackend("a");
        Gateway.InProcess application =
            Gateway.startApplication(
                List.of(),
                new Routes()
                    .route("r", "ring://default", "Path=/**")
                    .and(
                        "ringway.store.type=redis",
                        "ringway.pools.default.affinity.idle=1m",
                        "spring.data.redis.url=redis://:p@127.0.0.1:" + redis.port() + "/2"))) {
      application.use("default", backend);
      assertThat(application.get("/", "u").body()).isEqualTo("a");
      assertThat(
              application
                  .context()
                  .getBean(StringRedisTemplate.class)
                  .opsForValue()
                  .get("ringway:state"))
          .contains(backend.url());
      assertThat(
              application
                  .context()
                  .getBean(LettuceConnectionFactory.class)
                  .getClientConfiguration()
                  .getCommandTimeout())
          .isEqualTo(RedisURI.DEFAULT_TIMEOUT_DURATION);
    }
  }
}
