package dev.ringway.gateway.matching;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CanonicalHostsTest {
  private final CanonicalHosts hosts = new CanonicalHosts();

  @ParameterizedTest
  @CsvSource({"app.*, app.", "app.*, app.:80", "app.{zone}, app.:80"})
  void aFinalDotStartsNoLabel(String pattern, String host) {
    assertThat(hosts.match(pattern, host)).isFalse();
  }

  @Test
  void aFinalDotChangesNeitherAMatchNorItsVariables() {
    assertThat(hosts.match("app.*", "app.test.")).isTrue();
    assertThat(hosts.match("app.test.", "app.test.")).isTrue();
    assertThat(hosts.extractUriTemplateVariables("{user}.**", "Zoe.:80"))
        .containsEntry("user", "Zoe");
  }
}
