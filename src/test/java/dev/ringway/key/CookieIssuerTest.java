package dev.ringway.key;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.PoolSettings;
import dev.ringway.testing.Sent;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CookieIssuerTest {
  private static final String COOKIE = "route=" + "0f".repeat(16);

  private final TestClock clock = new TestClock();
  private final HttpHeaders response = new DefaultHttpHeaders();

  private CookieIssuer issuer(String name, String attribute) {
    PoolSettings pool =
        TestSettings.of(
                Stream.of("key=cookie:" + name, "issued-cookie." + attribute)
                    .map(setting -> "ringway.pools.p." + setting)
                    .toArray(String[]::new))
            .pools()
            .get("p");
    return new CookieIssuer(new KeyReader(pool, Sent.PROXIES), pool.issuedCookie(), clock);
  }

  private String issue(CookieIssuer issuer) {
    Sent request = Sent.from("127.0.0.1", "/");
    return issuer.headerFor(request, issuer.issue(request), response);
  }

  private String renew(CookieIssuer issuer, String cookie) {
    return issuer.headerFor(Sent.from("127.0.0.1", "/", "Cookie: " + cookie), null, response);
  }

  @ParameterizedTest
  @CsvSource({"max-age=40d, 10", "max-age=3650d, 100"})
  void aCookieIsSetAgainOnceInAQuarterOfTheLifeThatBrowsersGiveIt(String maxAge, int days) {
    CookieIssuer issuer = issuer("route", maxAge);
    String header = issue(issuer);
    String cookie = header.split(";", 2)[0];
    for (int i = 0; i < 3; i++) {
      clock.advance(Duration.ofDays(days - 1));
      assertThat(renew(issuer, cookie)).isNull();
      clock.advance(Duration.ofDays(1));
      assertThat(renew(issuer, cookie)).isEqualTo(header);
    }
  }

  @Test
  void whatIsNotOursOrHasNoMaxAgeIsLeftAlone() {
    CookieIssuer issuer = issuer("route", "max-age=1h");
    assertThat(renew(issuer, "route=ann")).isNull();
    assertThat(renew(issuer, COOKIE + "0")).isNull();
    assertThat(renew(issuer("route", "path=/"), COOKIE)).isNull();
    response.add("Set-Cookie", "route=; Max-Age=0");
    assertThat(renew(issuer, COOKIE)).isNull();
    assertThat(response.names()).containsExactly("Set-Cookie");
  }

  @Test
  void aRenewalIsKeptFromSharedCaches() {
    response
        .add("Cache-Control", "Public, max-age=60,s-maxage=600")
        .add("Cache-Control", "private=\"a, b\", immutable")
        .add("CDN-Cache-Control", "max-age=600")
        .add("Surrogate-Control", "max-age=600");

    assertThat(renew(issuer("route", "max-age=1h"), "route=; " + COOKIE)).startsWith(COOKIE + ";");

    assertThat(response.names()).containsExactly("Cache-Control");
    assertThat(response.getAll("Cache-Control")).containsExactly("private, max-age=60, immutable");
  }

  @ParameterizedTest
  @CsvSource({
    "route, partitioned=true, Lax; Partitioned; Secure",
    "__Host-route, path=/, Lax; Secure",
    "__secure-route, path=/app, Lax; Secure"
  })
  void whatBrowsersTakeOnlyAsSecureIsSecure(String name, String attribute, String end) {
    assertThat(issue(issuer(name, attribute))).endsWith(end);
  }

  @ParameterizedTest
  @CsvSource({"__Host-a, path=/app", "__Host-a, domain=app.test", "__Secure-a, secure=false"})
  void aCookieThatBrowsersWouldDropIsRefused(String name, String attribute) {
    assertThatThrownBy(() -> issuer(name, attribute)).hasMessageContaining("browsers drop");
  }
}
