package dev.ringway.pool;

import dev.ringway.config.Check;
import io.netty.util.NetUtil;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a backend listens.
 *
 * @param host a lower-case name, or an address without brackets
 * @param name what discovery resolved to that address, which a certificate may name in its place
 */
public record BackendUrl(boolean secure, String host, int port, @Nullable String name) {
  private static final Pattern SCHEME =
      Pattern.compile("([a-z][a-z0-9+.-]*)://(.*)", Pattern.DOTALL);
  private static final Pattern AUTHORITY =
      Pattern.compile("(?:\\[([0-9a-f:.]+)]|([a-z0-9_][a-z0-9_.-]{0,253}))(?::([0-9]{1,9}))?");

  public BackendUrl(boolean secure, String host, int port) {
    this(secure, host, port, null);
  }

  /** Reads a URL as people type it, or throws an IllegalArgumentException that names the fault. */
  public static BackendUrl parse(String text) {
    String rest = text.strip().toLowerCase(Locale.ROOT);
    // The value stays out of the message, since it holds a password.
    if (rest.contains("@")) {
      throw new IllegalArgumentException(
          "url has credentials; expected only a scheme, a host and a port");
    }
    boolean secure = false;
    Matcher scheme = SCHEME.matcher(rest);
    if (scheme.matches()) {
      secure = scheme.group(1).equals("https");
      Check.that(secure || scheme.group(1).equals("http"), "url", text, "the scheme http or https");
      rest = scheme.group(2);
    }
    rest = rest.endsWith("/") ? rest.substring(0, rest.length() - 1) : rest;
    Check.that(
        rest.chars().noneMatch(c -> "/?#".indexOf(c) >= 0),
        "url",
        text,
        "no path, query or fragment");
    Matcher authority = AUTHORITY.matcher(rest);
    Check.that(authority.matches(), "url", text, "host:port, with an IPv6 address in brackets");
    int port =
        authority.group(3) != null ? Integer.parseInt(authority.group(3)) : secure ? 443 : 80;
    Check.that(port >= 1 && port <= 65_535, "url", text, "a port from 1 to 65535");
    return new BackendUrl(secure, host(text, authority.group(1), authority.group(2)), port);
  }

  private static String host(String text, @Nullable String bracketed, String name) {
    if (bracketed != null) {
      Check.that(
          NetUtil.isValidIpV6Address(bracketed), "url", text, "an IPv6 address in the brackets");
      return NetUtil.toAddressString(NetUtil.createInetAddressFromIpAddressString(bracketed));
    }
    boolean valid =
        name.matches("[0-9.]+") ? NetUtil.isValidIpV4Address(name) : !name.contains("..");
    Check.that(valid, "url", text, "a host name or an IP address");
    return name;
  }

  /** The host and port, which is also a backend's default id. */
  public String authority() {
    return (host.indexOf(':') >= 0 ? "[" + host + "]" : host) + ":" + port;
  }

  @Override
  public String toString() {
    return (secure ? "https://" : "http://") + authority();
  }
}
