package dev.ringway.gateway.matching;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.ringway.listener.RequestFuzzer;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The input is the value of Host. */
public final class HostFuzzer {
  private static final Pattern PORT = Pattern.compile(":[0-9]+\\z");
  private static final List<String> PORTLESS =
      List.of(
          "app.test",
          "*.test",
          "**.app.test",
          "app.*",
          "app-*.test",
          "{user}.{zone}.test",
          "{user:[a-z]+}.test",
          "127.0.0.1",
          "[::1]",
          "**");
  private static final List<String> PATTERNS =
      Stream.concat(PORTLESS.stream(), Stream.of("app.test:443", "{user}.test:8080", "app.test:*"))
          .toList();
  private static final CanonicalHosts HOSTS = new CanonicalHosts();

  private HostFuzzer() {}

  public static void check(String host) {
    if (!RequestFuzzer.isHost(host)) {
      return;
    }
    assertEquals(host, URI.create("http://" + host + "/").getRawAuthority());
    read(host);
    String name = PORT.matcher(host).replaceFirst("");
    String dotted = name.startsWith("[") ? name : name + ".";
    for (String variant :
        List.of(
            name,
            name.toUpperCase(Locale.ROOT),
            name.toLowerCase(Locale.ROOT),
            name + ":80",
            dotted,
            dotted + ":08443")) {
      assertTrue(RequestFuzzer.isHost(variant), variant);
      for (String pattern : PORTLESS) {
        assertEquals(
            HOSTS.match(pattern, host),
            HOSTS.match(pattern, variant),
            () -> pattern + " on " + host + " and on " + variant);
      }
    }
  }

  /** All that the gateway does with a host, and no checks. */
  public static void read(String host) {
    if (RequestFuzzer.isHost(host)) {
      for (String pattern : PATTERNS) {
        if (HOSTS.match(pattern, host)) {
          HOSTS.extractUriTemplateVariables(pattern, host);
        }
      }
    }
  }
}
