package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import dev.ringway.config.Check;
import dev.ringway.config.KeySettings;
import dev.ringway.http.TrustedProxies;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One entry of a pool's {@code key}: its sources, and what is done to their values. */
final class KeyExpression {
  /** A pattern's time is linear in its text, but a body's text could still be long. */
  static final int MAX_SEARCHED_CHARS = 64 << 10;

  private final List<KeySource> sources;
  private final KeySettings settings;
  private final @Nullable Pattern pattern;
  private final boolean secret;

  /** Gives the value of each source for one request. */
  interface Values {
    byte @Nullable [] of(KeySource source);
  }

  KeyExpression(KeySettings settings, TrustedProxies proxies, Predicate<KeySource> isCredential) {
    this.settings = settings;
    this.sources =
        settings.from().stream()
            .map(text -> KeySource.parse(text, settings.raw(), proxies))
            .toList();
    this.pattern = settings.match() == null ? null : compile(settings.match());
    this.secret =
        settings.secret() != null
            ? settings.secret()
            : sources.stream().anyMatch(isCredential)
                || (settings.match() != null && CredentialMask.namesACredential(settings.match()));
  }

  private static Pattern compile(String text) {
    Check.that(!text.isEmpty(), "match", text, "a regular expression");
    try {
      return Pattern.compile(text);
    } catch (PatternSyntaxException e) {
      throw Check.refusal(
          "match",
          text,
          "a regular expression in RE2's syntax, which has no lookaround or back-references ("
              + e.getDescription()
              + ")");
    }
  }

  List<KeySource> sources() {
    return sources;
  }

  boolean isSecret() {
    return secret;
  }

  /** Returns the key, which is never empty, or null. */
  byte @Nullable [] evaluate(Values values) {
    byte[] key = sources.size() == 1 ? values.of(sources.get(0)) : join(values);
    if (key != null
        && key.length > 0
        && (pattern != null || settings.lowerCase() || settings.prefix() != null)) {
      key = rewrite(key);
    }
    return key == null || key.length == 0 ? null : key;
  }

  /**
   * How many more characters of a source's value to wait for, or 0 if this start gives the same key
   * as the whole value would.
   */
  int missingAfter(String start) {
    Integer prefix = settings.prefix();
    if (prefix == null) {
      return Integer.MAX_VALUE;
    }
    int missing =
        (pattern == null ? prefix : MAX_SEARCHED_CHARS) - start.codePointCount(0, start.length());
    if (missing <= 0 && pattern == null && settings.lowerCase() && hasOpenSigma(start, prefix)) {
      // In growing steps, since each look copies the text.
      return 1 - missing;
    }
    return Math.max(0, missing);
  }

  /** The lower case of a sigma depends on whether its word goes on, even from an earlier part. */
  private boolean hasOpenSigma(String start, int prefix) {
    int sigma = firstCharacters(start, prefix).lastIndexOf('Σ');
    return (sigma >= 0 || sources.size() > 1)
        && start.substring(sigma + 1).codePoints().noneMatch(KeyExpression::settlesSigma);
  }

  private static boolean settlesSigma(int character) {
    int type = Character.getType(character);
    return type == Character.UPPERCASE_LETTER
        || type == Character.LOWERCASE_LETTER
        || Character.isWhitespace(character);
  }

  private byte @Nullable [] join(Values values) {
    ByteArrayOutputStream joined = new ByteArrayOutputStream();
    for (KeySource source : sources) {
      byte[] part = values.of(source);
      if (part == null || part.length == 0) {
        return null;
      }
      if (joined.size() > 0) {
        joined.writeBytes(settings.separator().getBytes(UTF_8));
      }
      joined.writeBytes(part);
    }
    return joined.toByteArray();
  }

  private byte @Nullable [] rewrite(byte[] value) {
    // Bytes that are not UTF-8 count as a character each, and so come through unharmed.
    Charset charset = ByteBufUtil.isText(Unpooled.wrappedBuffer(value), UTF_8) ? UTF_8 : ISO_8859_1;
    String text = new String(value, charset);
    if (pattern != null) {
      Matcher found = pattern.matcher(firstCharacters(text, MAX_SEARCHED_CHARS));
      text = found.find() ? found.group(Math.min(1, found.groupCount())) : null;
      if (text == null) {
        return null;
      }
    }
    if (settings.lowerCase()) {
      text = text.toLowerCase(Locale.ROOT);
    }
    return (settings.prefix() == null ? text : firstCharacters(text, settings.prefix()))
        .getBytes(charset);
  }

  private static String firstCharacters(String text, int count) {
    return text.length() <= count || text.codePointCount(0, text.length()) <= count
        ? text
        : text.substring(0, text.offsetByCodePoints(0, count));
  }

  @Override
  public String toString() {
    return sources.stream().map(KeySource::toString).collect(Collectors.joining(" + "));
  }
}
