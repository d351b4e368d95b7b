package dev.ringway.key;

import dev.ringway.http.Targets;
import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a response's Set-Cookie lines as a browser does (RFC 6265, sections 5.2 and 5.3). */
public final class SetCookies {
  private static final byte[] CLEARED = {};

  private SetCookies() {}

  /** Whether they take away a cookie that this key came from. */
  public static boolean clear(HttpHeaders response, Key key, String target, long now) {
    if (!response.contains(HttpHeaderNames.SET_COOKIE)) {
      return false;
    }
    return key.expression().sources().stream()
        .anyMatch(
            source ->
                source.kind().equals("cookie")
                    && Arrays.equals(valueOf(response, source.name(), target, now), CLEARED));
  }

  /** What the cookie is left with: nothing if it is cleared, and null if no line names it. */
  static byte @Nullable [] valueOf(HttpHeaders response, String name, String target, long now) {
    // A cookie of another path or domain is another cookie. Of each, the last line stands.
    Map<String, byte[]> byScope = new LinkedHashMap<>();
    for (String line : response.getAll(HttpHeaderNames.SET_COOKIE)) {
      String[] parts = line.split(";", -1);
      byte[] value = KeySource.valueOfCookie(parts[0], name);
      if (value != null) {
        Map<String, String> attributes = attributesOf(parts);
        String scope = attributes.get("domain") + " " + attributes.get("path");
        boolean clears = hasExpired(attributes, now) || isEmpty(value);
        byScope.remove(scope);
        // The request's own cookie cannot be one for a path that the request is not on.
        if (!clears || isOnPath(Targets.path(target), attributes.getOrDefault("path", ""))) {
          byScope.put(scope, clears ? CLEARED : value);
        }
      }
    }
    return byScope.values().stream()
        .reduce((earlier, later) -> later.length > 0 ? later : earlier)
        .orElse(null);
  }

  private static boolean isOnPath(String requested, String cookies) {
    return !cookies.startsWith("/")
        || requested.equals(cookies)
        || requested.startsWith(cookies.endsWith("/") ? cookies : cookies + "/");
  }

  private static boolean isEmpty(byte[] value) {
    return value.length == 0 || (value.length == 2 && value[0] == '"' && value[1] == '"');
  }

  /** The last of each name, passing over the lifetimes that cannot be read. */
  private static Map<String, String> attributesOf(String[] parts) {
    Map<String, String> attributes = new HashMap<>();
    for (int i = 1; i < parts.length; i++) {
      String[] pair = parts[i].split("=", 2);
      String name = pair[0].strip().toLowerCase(Locale.ROOT);
      String value = pair.length == 1 ? "" : pair[1].strip();
      boolean readable =
          switch (name) {
            case "max-age" -> value.matches("-?[0-9]+");
            case "expires" -> DateFormatter.parseHttpDate(value) != null;
            default -> true;
          };
      if (readable) {
        attributes.put(name, value);
      }
    }
    return attributes;
  }

  @SuppressWarnings("JavaUtilDate") // Netty's parser is the RFC's, and returns one.
  private static boolean hasExpired(Map<String, String> attributes, long now) {
    String maxAge = attributes.get("max-age");
    if (maxAge != null) {
      return maxAge.matches("-.*|0+");
    }
    String expires = attributes.get("expires");
    return expires != null && DateFormatter.parseHttpDate(expires).getTime() <= now;
  }
}
