package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SetCookiesTest {
  private static final long NOW = Instant.parse("2026-01-01T00:00:00Z").toEpochMilli();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      s=1 | 1
      other=; Max-Age=0 |
      s= | ''
      s="" | ''
      s=gone; Max-Age=0 | ''
      s=gone;max-age = -1 | ''
      s=gone; Expires=Thu, 01 Jan 1970 00:00:00 GMT | ''
      s=gone; expires=Thursday, 01-Jan-70 00:00:01 GMT | ''
      s=gone; EXPIRES=Sun Nov  6 08:49:37 1994 | ''
      s=gone; Max-Age=soon; Expires=Thu, 01 Jan 1970 00:00:00 GMT | ''
      s=gone; Max-Age=60; Max-Age=0 | ''
      s=1; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT | 1
      s=1; Expires=Fri, 01 Jan 2027 00:00:00 GMT | 1
      s=1; Expires=never | 1
      s=1 ~ s=; Max-Age=0 | ''
      s=; Max-Age=0 ~ s=2 | 2
          s=; Path=/app; Max-Age=0 | ''
          s=; Path=/ap; Max-Age=0 |
          s=; Path=/legacy; Max-Age=0 |
      s=2; Path=/ ~ s=; Path=/old; Max-Age=0 | 2
      """)
  void aCookieIsLeftAsInABrowser(String lines, String left) {
    HttpHeaders response =
        new DefaultHttpHeaders().add("Set-Cookie", List.of(lines.split(" ~ ", -1)));
    byte[] value = SetCookies.valueOf(response, "s", "/app/logout?now", NOW);

    assertThat(value == null ? null : new String(value, UTF_8)).isEqualTo(left);
  }
}
