package dev.ringway.fleet;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.testing.TestSettings;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FleetSettingsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          kubernetes.port=http                             | service is missing
          kubernetes.service=Users                         | service is "Users"
          kubernetes.service=users.shop                    | without its namespace
          kubernetes.service=users kubernetes.namespace=a/b | namespace is "a/b"
          kubernetes.service=users kubernetes.port=70000   | from 1 to 65535
          kubernetes.service=users kubernetes.port=:80     | port is ":80"
          kubernetes.service=users kubernetes.scheme=ftp   | http or https
          kubernetes.service=users kubernetes.family=both  | ipv4, ipv6
          kubernetes.service=users dns.name=users.test     | exactly one of
          dns.name=users.test:80                           | a DNS name
          dns.name=127.0.0.1                               | a DNS name
          dns.name=users.test dns.port=0                   | from 1 to 65535
          dns.name=users.test dns.scheme=grpc              | http or https
          dns.name=users.test dns.servers=ns.test:53       | an IP address and a port
          dns.name=users.test dns.servers=127.0.0.1:99999  | an IP address and a port
          dns.name=users.test forget-after=0s              | forget-after is
          """)
  void aBadDiscoverySettingStopsStartUp(String settings, String complaint) {
    assertRefused("ringway.pools.users.discovery", settings, complaint);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          type=kubernetes kubernetes.name=My_State | a Kubernetes name
          type=redis timeout=0s                    | timeout is
          type=redis timeout=1h                    | at most 5m
          """)
  void aBadStoreSettingStopsStartUp(String settings, String complaint) {
    assertRefused("ringway.store", settings, complaint);
  }

  private static void assertRefused(String section, String settings, String complaint) {
    String[] lines =
        Stream.of(settings.split(" ")).map(line -> section + "." + line).toArray(String[]::new);

    assertThatThrownBy(() -> TestSettings.of(lines))
        .isInstanceOf(StartupException.class)
        .hasMessageStartingWith(section)
        .hasMessageContaining(complaint);
  }
}
