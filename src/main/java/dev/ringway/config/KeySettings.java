package dev.ringway.config;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * One entry of a pool's {@code key}. Its steps apply in the order of these fields.
 *
 * @param from One source, or several that are joined.
 * @param raw Whether percent-escapes stay as they were sent.
 * @param separator Text between the joined parts.
 * @param match Regular expression. The key is its first group, or else its match.
 * @param lowerCase Whether the key is put in lower case.
 * @param prefix Number of characters that are kept.
 * @param secret Whether hot keys and logs hide the key. By default its sources' names decide.
 */
public record KeySettings(
    @DefaultValue List<String> from,
    @DefaultValue("false") boolean raw,
    @DefaultValue("") String separator,
    @Nullable String match,
    @DefaultValue("false") boolean lowerCase,
    @Nullable Integer prefix,
    @Nullable Boolean secret) {

  public KeySettings {
    Check.that(!from.isEmpty(), "from", "", "a key source, or a list of them");
    if (prefix != null) {
      Check.range("prefix", prefix, 1, Integer.MAX_VALUE);
    }
  }

  /** An entry that is just a source. Spring's binder finds this method by its name. */
  public static KeySettings valueOf(String source) {
    return new KeySettings(List.of(source), false, "", null, false, null, null);
  }
}
