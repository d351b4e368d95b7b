package dev.ringway.config;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The attributes of the cookie that {@code missing-key: issue-cookie} sets.
 *
 * @param path Paths for which browsers send it.
 * @param domain Domain whose hosts get it. By default only the host that set it does.
 * @param maxAge Its life. By default it ends with the browser's session.
 * @param httpOnly Whether it is hidden from scripts.
 * @param sameSite Whether other sites' pages send it.
 * @param secure Whether it is sent only over TLS. By default, if it was issued over TLS.
 * @param partitioned Whether browsers keep one for each site that embeds this one.
 */
public record CookieSettings(
    @DefaultValue("/") String path,
    @Nullable String domain,
    @Nullable Duration maxAge,
    @DefaultValue("true") boolean httpOnly,
    @DefaultValue("lax") SameSite sameSite,
    @Nullable Boolean secure,
    @DefaultValue("false") boolean partitioned) {

  public CookieSettings {
    path = path.strip();
    Check.that(
        path.matches("/[!-:<-~]*"), "path", path, "a path such as /app, without spaces or ';'");
    domain = Check.textOrNull(domain);
    Check.that(
        domain == null || domain.matches("[A-Za-z0-9._-]+"),
        "domain",
        domain,
        "a DNS name such as example.com");
    Check.duration("max-age", maxAge);
    Check.that(
        maxAge == null || maxAge.toSeconds() > 0, "max-age", maxAge, "at least 1s, with its unit");
    Check.that(
        sameSite != SameSite.NONE || secure == null || secure,
        "secure",
        secure,
        "true, because browsers drop a cookie with same-site: none that is not secure");
    Check.that(
        !partitioned || secure == null || secure,
        "secure",
        secure,
        "true, because browsers drop a partitioned cookie that is not secure");
  }

  /** The values of the SameSite attribute. */
  public enum SameSite {
    LAX,
    STRICT,
    NONE
  }
}
