package dev.ringway.key;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.time.Clock;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Says when an issued cookie is to be set again, so that it does not expire while it is in use. */
final class CookieRenewals {
  /** A cookie that is forgotten is only renewed early. */
  private static final int REMEMBERED = 50_000;

  /** Browsers cut a longer Max-Age down to this. */
  private static final Duration LONGEST_LIFE = Duration.ofDays(400);

  private static final Pattern DIRECTIVE =
      Pattern.compile("([^\\s,=]++)(=(\"[^\"]*+\"|[^\\s,]*+))?");
  private static final Pattern ABOUT_SHARING = Pattern.compile("(?i)public|private|s-maxage");

  /** Headers that CDNs and nginx obey in place of Cache-Control. */
  private static final Pattern FOR_SHARED_CACHES =
      Pattern.compile("(?i).+-cache-control|surrogate-control|edge-control|x-accel-expires");

  private final Cache<Long, Boolean> setLately;

  CookieRenewals(Duration maxAge, Clock clock) {
    Duration life = maxAge.compareTo(LONGEST_LIFE) < 0 ? maxAge : LONGEST_LIFE;
    this.setLately =
        Caffeine.newBuilder()
            .maximumSize(REMEMBERED)
            .expireAfterWrite(life.dividedBy(4))
            .ticker(() -> TimeUnit.MILLISECONDS.toNanos(clock.millis()))
            .executor(Runnable::run)
            .build();
  }

  /** Returns true for a value once in a quarter of its life. */
  boolean claim(String value) {
    return setLately.asMap().putIfAbsent(HexFormat.fromHexDigitsToLong(value, 0, 16), true) == null;
  }

  /** Leaves what the response says to its client's own cache. */
  static void keepFromSharedCaches(HttpHeaders response) {
    StringJoiner directives = new StringJoiner(", ").add("private");
    Matcher directive =
        DIRECTIVE.matcher(String.join(",", response.getAll(HttpHeaderNames.CACHE_CONTROL)));
    while (directive.find()) {
      if (!ABOUT_SHARING.matcher(directive.group(1)).matches()) {
        directives.add(directive.group());
      }
    }
    response.set("Cache-Control", directives.toString());
    List.copyOf(response.names()).stream()
        .filter(FOR_SHARED_CACHES.asMatchPredicate())
        .forEach(response::remove);
  }
}
