package dev.ringway.key;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.ringway.config.Check;
import dev.ringway.config.CookieSettings;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Inbound;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpHeaders;
import java.security.SecureRandom;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Gives a request without a key a random one, in the cookie that its pool reads keys from. */
public final class CookieIssuer {
  private static final int RANDOM_BYTES = 16;

  private final SecureRandom random = new SecureRandom();
  private final KeyReader keys;
  private final KeySource cookie;
  private final CookieSettings settings;
  private final String attributes;

  /** A key, and the Set-Cookie header by which the client will send it. */
  public record Issued(Key key, String name, String header) {
    public boolean isSetIn(HttpHeaders response) {
      return response.getAll(HttpHeaderNames.SET_COOKIE).stream()
          .anyMatch(line -> KeySource.valueOfCookie(line, name) != null);
    }
  }

  public CookieIssuer(KeyReader keys, CookieSettings settings) {
    this.keys = keys;
    this.settings = settings;
    this.cookie =
        keys.sources().stream()
            .filter(source -> source.kind().equals("cookie"))
            .findFirst()
            .orElseThrow(
                () ->
                    Check.refusal(
                        "key",
                        keys.expressions(),
                        "a source cookie:NAME, because missing-key is issue-cookie"));
    Check.that(
        HttpHeaderValidationUtil.validateToken(cookie.name()) < 0,
        "key",
        cookie,
        "a valid cookie name");
    this.attributes =
        "; Path="
            + settings.path()
            + (settings.domain() == null ? "" : "; Domain=" + settings.domain())
            + (settings.maxAge() == null ? "" : "; Max-Age=" + settings.maxAge().toSeconds())
            + (settings.httpOnly() ? "; HttpOnly" : "")
            + switch (settings.sameSite()) {
              case LAX -> "; SameSite=Lax";
              case STRICT -> "; SameSite=Strict";
              case NONE -> "; SameSite=None";
            };
  }

  /**
   * Returns null if even a cookie would give this request no key, as when it is one part of one.
   */
  public @Nullable Issued issue(Inbound request) {
    byte[] bytes = new byte[RANDOM_BYTES];
    random.nextBytes(bytes);
    String value = HexFormat.of().formatHex(bytes);
    Key key = keys.readWith(request, cookie, value.getBytes(US_ASCII));
    return key == null
        ? null
        : new Issued(
            key,
            cookie.name(),
            cookie.name() + "=" + value + attributes + (isSecure(request) ? "; Secure" : ""));
  }

  private boolean isSecure(Inbound request) {
    if (settings.secure() != null) {
      return settings.secure();
    }
    // Only a trusted proxy's forwarding headers have been let in.
    String forwarded = request.headers().get(HeaderRules.FORWARDED_PROTO);
    return settings.sameSite() == CookieSettings.SameSite.NONE
        || (forwarded == null
            ? request.peer().secure()
            : forwarded.regionMatches(true, 0, "https", 0, 5));
  }
}
