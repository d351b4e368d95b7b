package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.http.TrustedProxies;
import dev.ringway.testing.Sent;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeySourceTest {
  private static final TrustedProxies PROXIES = Sent.PROXIES;

  private static String key(String source, Sent request) {
    byte[] key = KeySource.parse(source, false, PROXIES).read(request);
    return key == null ? null : new String(key, UTF_8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      header:x-user-id | zoë
      ' Header : X-User-Id ' | zoë
      cookie:user | zoë
      query:user | zoë
      segment:2 | zoë
      variable:user | zoë
      cookie:quoted | "a b"
      query:odd name | a+b 100%
      path | /u/zoë/a/b
      segment:3 | a/b
      uri | /u/zo%C3%AB/a%2Fb?flag&user=zo%c3%ab&user=2&odd%20name=a+b%20100%
      host | app.test
      header:absent |
      cookie:use |
      query:flag |
      segment:4 |
      variable:absent |
      """)
  void oneUserHasOneKeyHoweverItArrives(String source, String expected) {
    Sent request =
        Sent.from(
            "127.0.0.1",
            "/u/zo%C3%AB/a%2Fb?flag&user=zo%c3%ab&user=2&odd%20name=a+b%20100%",
            "Host: App.Test:8080",
            "X-User-Id: zoë",
            "Cookie: xuser=1; quoted=\"a b\"",
            "Cookie: flag; user=zoë");
    assertThat(key(source, request)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      203.0.113.5 | 198.51.100.1 | 203.0.113.5
      10.0.0.1 | 198.51.100.1 | 198.51.100.1
      10.0.0.1 | 198.51.100.9, 198.51.100.1, 192.0.2.7 | 198.51.100.1
      10.0.0.1 | 198.51.100.1:4711 | 198.51.100.1
      fd00::1 | [2001:DB8:0::1]:80 | 2001:db8::1
      10.0.0.1 | 10.0.0.3,10.0.0.2 | 10.0.0.3
      10.0.0.1 | 198.51.100.1, some.name | 10.0.0.1
      """)
  void theClientIsTheNearestAddressThatIsNotATrustedProxy(
      String peer, String forwardedFor, String client) {
    assertThat(key("client-ip", Sent.from(peer, "/", "X-Forwarded-For: " + forwardedFor)))
        .isEqualTo(client);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "headers:X",
        "header:",
        "header:a b",
        "segment:0",
        "segment:x",
        "path:x",
        "cookie"
      })
  void aFaultySourceIsNamed(String source) {
    assertThatThrownBy(() -> KeySource.parse(source, false, PROXIES))
        .hasMessageStartingWith("key is \"" + source + "\"; expected");
  }

  @ParameterizedTest
  @ValueSource(strings = {"proxy.test", "10.0.0.0/33", "10.0.0/8", "10.0.0.0/x"})
  void aFaultyProxyIsNamed(String cidr) {
    assertThatThrownBy(() -> new TrustedProxies(List.of(cidr))).hasMessageContaining(cidr);
  }
}
