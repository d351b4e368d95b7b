package dev.ringway.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Reads request targets, which hold one byte a character and whatever clients leave unescaped. */
public final class Targets {
  private static final HexFormat HEX = HexFormat.of().withUpperCase();
  private static final boolean[] URI_SAFE = new boolean[256];

  static {
    for (char c = 0; c < 128; c++) {
      URI_SAFE[c] = Character.isLetterOrDigit(c) || "-._~!$&'()*+,;=:@/?".indexOf(c) >= 0;
    }
  }

  private Targets() {}

  public static String path(String target) {
    int mark = target.indexOf('?');
    return mark < 0 ? target : target.substring(0, mark);
  }

  /** What follows the first question mark, or null without one. */
  public static @Nullable String query(String target) {
    int mark = target.indexOf('?');
    return mark < 0 ? null : target.substring(mark + 1);
  }

  /**
   * Escapes what {@link java.net.URI} would refuse. Returns the same object if there is nothing.
   */
  public static String escape(String target) {
    StringBuilder escaped = null;
    for (int i = 0; i < target.length(); i++) {
      char c = target.charAt(i);
      if (!isUriSafe(c) && !isEscape(target, i)) {
        if (escaped == null) {
          escaped = new StringBuilder().append(target, 0, i);
        }
        escaped.append('%').append(HEX.toHexDigits((byte) c));
      } else if (escaped != null) {
        escaped.append(c);
      }
    }
    return escaped == null ? target : escaped.toString();
  }

  /** Percent-decodes. A stray percent sign, and a plus sign, stand for themselves. */
  public static byte[] decode(String text) {
    byte[] bytes = text.getBytes(ISO_8859_1);
    if (text.indexOf('%') < 0) {
      return bytes;
    }
    int length = 0;
    int at = 0;
    while (at < bytes.length) {
      boolean escape = isEscape(text, at);
      bytes[length++] = escape ? (byte) HexFormat.fromHexDigits(text, at + 1, at + 3) : bytes[at];
      at += escape ? 3 : 1;
    }
    return Arrays.copyOf(bytes, length);
  }

  /** The decoded value of the first query parameter with this name. */
  public static byte @Nullable [] parameter(String target, byte[] name) {
    String value = rawParameter(target, name);
    return value == null ? null : decode(value);
  }

  public static @Nullable String rawParameter(String target, byte[] name) {
    String query = query(target);
    for (String pair : query == null ? new String[0] : query.split("&", -1)) {
      int equals = pair.indexOf('=');
      if (equals > 0 && Arrays.equals(decode(pair.substring(0, equals)), name)) {
        return pair.substring(equals + 1);
      }
    }
    return null;
  }

  public static boolean isUriSafe(char c) {
    return c < URI_SAFE.length && URI_SAFE[c];
  }

  private static boolean isEscape(String text, int at) {
    return text.charAt(at) == '%'
        && at + 2 < text.length()
        && HexFormat.isHexDigit(text.charAt(at + 1))
        && HexFormat.isHexDigit(text.charAt(at + 2));
  }

  /**
   * What was taken off the start of a path to leave the other, or nothing if that is not how they
   * differ.
   */
  public static String strippedPrefix(String sent, String left) {
    String whole = escape(sent).replaceAll("/+", "/").replaceFirst("/$", "");
    String rest = escape(left).replaceAll("/+", "/").replaceFirst("/$", "");
    // A backend puts it before its links, where two slashes would name a host, and may read a comma
    // as a list's.
    return whole.endsWith(rest)
        ? whole
            .substring(0, whole.length() - rest.length())
            .replaceFirst("/$", "")
            .replace(",", "%2C")
        : "";
  }
}
