package dev.ringway.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One way to find a request's key, as an entry of a pool's {@code key} is. Its steps apply in the
 * order of these fields.
 *
 * <pre>
 * KeyRule.of("segment:1", "query:room").joinedBy("/").inLowerCase()
 * </pre>
 *
 * @param from one source, such as {@code header:X-User-Id}, or several that are joined
 * @param raw whether percent-escapes stay as they were sent
 * @param separator text between the joined parts
 * @param match a regular expression. The key is its first group, or else its match
 * @param lowerCase whether the key is put in lower case
 * @param prefix the number of characters that are kept
 * @param secret whether hot keys and logs hide the key. With null its sources' names decide
 */
public record KeyRule(
    List<String> from,
    boolean raw,
    String separator,
    @Nullable String match,
    boolean lowerCase,
    @Nullable Integer prefix,
    @Nullable Boolean secret) {
  /** Copies the sources. They are checked when the route is built. */
  public KeyRule {
    from = List.copyOf(from);
  }

  /**
   * A key that is these sources' values as they are.
   *
   * @param sources all of which must have a value
   * @return the rule
   */
  public static KeyRule of(String... sources) {
    return new KeyRule(List.of(sources), false, "", null, false, null, null);
  }

  /** {@return this rule, with percent-escapes left as they were sent} */
  public KeyRule undecoded() {
    return new KeyRule(from, true, separator, match, lowerCase, prefix, secret);
  }

  /**
   * {@return this rule, with text between its parts}
   *
   * @param text the separator
   */
  public KeyRule joinedBy(String text) {
    return new KeyRule(from, raw, text, match, lowerCase, prefix, secret);
  }

  /**
   * {@return this rule, keeping only a pattern's first group or its match}
   *
   * @param pattern in RE2's syntax
   */
  public KeyRule matching(String pattern) {
    return new KeyRule(from, raw, separator, pattern, lowerCase, prefix, secret);
  }

  /** {@return this rule, with the key in lower case} */
  public KeyRule inLowerCase() {
    return new KeyRule(from, raw, separator, match, true, prefix, secret);
  }

  /**
   * {@return this rule, keeping only the start of the key}
   *
   * @param characters how many are kept
   */
  public KeyRule cutTo(int characters) {
    return new KeyRule(from, raw, separator, match, lowerCase, characters, secret);
  }

  /**
   * {@return this rule, with the key hidden or shown whatever its sources are named}
   *
   * @param hidden whether hot keys and logs hide it
   */
  public KeyRule asSecret(boolean hidden) {
    return new KeyRule(from, raw, separator, match, lowerCase, prefix, hidden);
  }
}
