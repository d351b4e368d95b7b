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
import java.time.Clock;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Gives a request without a key a random one, in the cookie that its pool reads keys from. */
public final class CookieIssuer {
  private static final int RANDOM_BYTES = 16;
  private static final Pattern ISSUED_VALUE = Pattern.compile("[0-9a-f]{32}");

  private final SecureRandom random = new SecureRandom();
  private final KeyReader keys;
  private final KeySource cookie;
  private final CookieSettings settings;
  private final String attributes;
  private final boolean mustBeSecure;

  /** Null unless the cookie has a max-age. */
  private final @Nullable CookieRenewals renewals;

  /** A key, and the cookie's value by which the client will send it. */
  public record Issued(Key key, String value) {}

  public CookieIssuer(KeyReader keys, CookieSettings settings, Clock clock) {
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
    boolean forOneHost = nameStartsWith("__Host-");
    this.mustBeSecure =
        forOneHost
            || nameStartsWith("__Secure-")
            || settings.partitioned()
            || settings.sameSite() == CookieSettings.SameSite.NONE;
    Check.that(
        !mustBeSecure || settings.secure() == null || settings.secure(),
        "issued-cookie.secure",
        settings.secure(),
        "true, because browsers drop a cookie named " + cookie.name() + " that is not secure");
    Check.that(
        !forOneHost || (settings.path().equals("/") && settings.domain() == null),
        "key",
        cookie,
        "a name without __Host-, because browsers drop such a cookie if it has a domain, or a path other than /");
    this.renewals = settings.maxAge() == null ? null : new CookieRenewals(settings.maxAge(), clock);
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
            }
            + (settings.partitioned() ? "; Partitioned" : "");
  }

  /**
   * Returns null if even a cookie would give this request no key, as when it is one part of one.
   */
  public @Nullable Issued issue(Inbound request) {
    byte[] bytes = new byte[RANDOM_BYTES];
    random.nextBytes(bytes);
    String value = HexFormat.of().formatHex(bytes);
    Key key = keys.readWith(request, cookie, value.getBytes(US_ASCII));
    return key == null ? null : new Issued(key, value);
  }

  /**
   * The Set-Cookie header that a response needs, if any: for the cookie that was issued, or else to
   * renew the request's. A renewal makes the response private.
   */
  public @Nullable String headerFor(
      Inbound request, @Nullable Issued issued, HttpHeaders response) {
    String value = issued == null ? renewableIn(request) : issued.value();
    if (value == null || isSetIn(response)) {
      return null;
    }
    boolean due = renewals != null && renewals.claim(value);
    if (issued == null) {
      if (!due) {
        return null;
      }
      CookieRenewals.keepFromSharedCaches(response);
    }
    return cookie.name() + "=" + value + attributes + (isSecure(request) ? "; Secure" : "");
  }

  private @Nullable String renewableIn(Inbound request) {
    byte[] sent = renewals == null ? null : cookie.read(request);
    String value = sent == null ? "" : new String(sent, US_ASCII);
    return ISSUED_VALUE.matcher(value).matches() ? value : null;
  }

  private boolean isSetIn(HttpHeaders response) {
    for (String line : response.getAll(HttpHeaderNames.SET_COOKIE)) {
      if (KeySource.valueOfCookie(line, cookie.name()) != null) {
        return true;
      }
    }
    return false;
  }

  private boolean nameStartsWith(String prefix) {
    return cookie.name().regionMatches(true, 0, prefix, 0, prefix.length());
  }

  private boolean isSecure(Inbound request) {
    if (settings.secure() != null) {
      return settings.secure();
    }
    // Only a trusted proxy's forwarding headers have been let in.
    String forwarded = request.headers().get(HeaderRules.FORWARDED_PROTO);
    return mustBeSecure
        || (forwarded == null
            ? request.peer().secure()
            : forwarded.regionMatches(true, 0, "https", 0, 5));
  }
}
