package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.ringway.http.Inbound;
import dev.ringway.http.PathReadings;
import dev.ringway.http.Peer;
import dev.ringway.http.Targets;
import dev.ringway.http.TrustedProxies;
import dev.ringway.testing.Sent;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import java.net.URI;
import java.net.URLDecoder;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The input is a request target after its first slash, and also a key source's setting. */
public final class TargetFuzzer {
  private static final Pattern NEVER_ADMITTED = Pattern.compile("[\\x00-\\x20\\x7f]");
  private static final Pattern STRAY_PERCENT = Pattern.compile("%(?!\\p{XDigit}{2})");
  private static final Pattern DOT_SEGMENT =
      Pattern.compile("(?i)(/|%2f)(\\.|%2e){1,2}(/|%2f|\\z)");
  private static final TrustedProxies NO_PROXIES = new TrustedProxies(List.of());
  private static final List<KeySource> DECODED_KEYS =
      Stream.of("path", "segment:1", "segment:3", "query:user")
          .map(source -> KeySource.parse(source, false, NO_PROXIES))
          .toList();

  private TargetFuzzer() {}

  public static void check(String input) {
    String target = "/" + input;
    checkEscaping(target);
    checkKeys(target);
    checkSetting(input, target);
    if (!NEVER_ADMITTED.matcher(target).find()) {
      checkReadings(target);
      checkPrefixed(Targets.escape(Targets.path(target)));
    }
  }

  /** All that the gateway does with a target, and no checks. */
  public static void read(String input) {
    String target = "/" + input;
    String path = Targets.escape(Targets.path(target));
    PathReadings.of(target);
    PathReadings.escapesRewrite(path, "/base" + path);
    DECODED_KEYS.forEach(source -> source.read(requestFor(target)));
  }

  private static void checkEscaping(String target) {
    String escaped = Targets.escape(target);
    assertIsUri(escaped);
    assertSame(escaped, Targets.escape(escaped));
    String unambiguous = STRAY_PERCENT.matcher(target).replaceAll("%25").replace("+", "%2B");
    byte[] decoded = URLDecoder.decode(unambiguous, ISO_8859_1).getBytes(ISO_8859_1);
    assertArrayEquals(decoded, Targets.decode(target), "decoded");
    assertArrayEquals(decoded, Targets.decode(escaped), "escaped and decoded");
  }

  private static void checkKeys(String target) {
    for (KeySource source : DECODED_KEYS) {
      assertArrayEquals(
          source.read(requestFor(target)),
          source.read(requestFor(Targets.escape(target))),
          "the key, once escaped");
    }
  }

  private static void checkSetting(String setting, String target) {
    KeySource source;
    try {
      source = KeySource.parse(setting, false, NO_PROXIES);
    } catch (IllegalArgumentException refused) {
      assertTrue(refused.getMessage().startsWith("key is "), refused::toString);
      return;
    }
    source.read(requestFor(target));
  }

  private static void checkReadings(String target) {
    Set<String> readings = PathReadings.of(target);
    if (readings == null) {
      assertTrue(target.length() > 256, "a short target is too much to compare");
      return;
    }
    readings.forEach(TargetFuzzer::assertIsUri);
    assertFalse(
        hasDotSegment(target) && readings.stream().allMatch(TargetFuzzer::hasDotSegment),
        "no reading resolves the dots");
  }

  /** A path that may go under a prefix must stay there, however a server reads it. */
  private static void checkPrefixed(String path) {
    if (!PathReadings.escapesRewrite(path, "/base" + path)) {
      for (String reading :
          Objects.requireNonNullElse(PathReadings.of("/base" + path), Set.<String>of())) {
        assertTrue((reading + "/").startsWith("/base/"), () -> "left its prefix as " + reading);
      }
    }
  }

  private static void assertIsUri(String target) {
    assertTrue(target.startsWith("/"), target);
    URI uri = URI.create("http://host" + target);
    assertEquals(Targets.path(target), uri.getRawPath());
    assertEquals(Targets.query(target), uri.getRawQuery());
  }

  private static boolean hasDotSegment(String target) {
    return DOT_SEGMENT.matcher(Targets.path(target)).find();
  }

  private static Inbound requestFor(String target) {
    return new Sent(target, EmptyHttpHeaders.INSTANCE, new Peer("192.0.2.1", false, false));
  }
}
