package dev.ringway.config.mistakes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Routes;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** Mistakes that show only as the beans are made. */
@ExtendWith(OutputCaptureExtension.class)
class StartupFailuresTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ROUTE.uri=rign://default | Route "r": uri is "rign://default"; expected one of the schemes ring
      ROUTE.filters[0]=StripPrefix=one | Route "r": For input string: "one"
      ROUTE.predicates[0]=Pth=/x | Route "r": Unable to find RoutePredicateFactory with name Pth
      server.ssl.bundle=nope | cannot be used: SSL bundle name 'nope' cannot be found
      server.ssl.bundle=b & spring.ssl.bundle.pem.b.keystore.certificate=no.crt | no.crt
      ringway.pools.default.ssl-bundle=b & spring.ssl.bundle.pem.b.truststore.certificate=no.crt | no.crt
      ringway.pools.default.key=haeder:X | ringway.pools.default: key is "haeder:X"
      ROUTE.filters[0].x=hush7 | cannot use spring.cloud.gateway.server.webflux.routes[0].filters[0].x
      spring.data.redis.url=redis://u:1#hush7@127.0.0.1:1 | spring.data.redis.url is not valid
      ROUTE.uri=htp://u:^hush7@a.test | expected one of the schemes
      spring.data.redis.host=u:hush7@127.0.0.1 | spring.data.redis.host has credentials
      ringway.tracing=true & management.opentelemetry.tracing.export.otlp.endpoint=htp://u:hush7@127.0.0.1:1 | otlp.endpoint: Invalid endpoint
      ringway.admin.token-file=hush7 | token-file: cannot use ***
      ringway.admin.token-file=nope | nope does not exist
      ringway.store.type=file & ringway.store.file.path=pom.xml/state.json | pom.xml is not a directory
      """)
  void eachIsNamedWithoutAStackTraceOrASecret(
      String mistake, String message, CapturedOutput output) {
    String[] settings =
        new Routes()
            .route("r", "ring://default", "Path=/**")
            .and(
                mistake
                    .replace("ROUTE", "spring.cloud.gateway.server.webflux.routes[0]")
                    .split(" & "));
    assertThatThrownBy(() -> Gateway.start(settings).close()).isInstanceOf(RuntimeException.class);
    assertThat(output.getAll())
        .contains("APPLICATION FAILED TO START", message)
        .doesNotContain("\tat ", "hush7");
  }
}
