package dev.ringway.config.mistakes;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.Environment;

/**
 * Takes the secrets in the settings out of a message. Libraries quote whatever piece of a value
 * they stumble on, so it works from the values, and knows nothing of any message's form.
 */
final class Secrets {
  private static final String MASK = "***";

  /** A text this long is unlikely to be in both a message and a secret by chance. */
  private static final int TELLING_LENGTH = 8;

  private static final String HINT = "passw|secret|token(?!s)|credential|api.?key|private.?key";
  private static final Pattern SECRET_SETTING =
      Pattern.compile(
          "(?!ringway\\.pools\\.).*("
              + HINT
              + ")[^.]*(\\.file)?|ringway\\.admin.*|.*otlp.*\\.headers.*");

  /** Where a file's name belongs, a secret is sometimes given in its place. */
  private static final Pattern FILE_SETTING = Pattern.compile(".*(file|private\\.?key)");

  private static final Pattern FILE_NAME =
      Pattern.compile("(file:|classpath:)?([/.].*|.*\\.[a-z]{2,4}|([a-z-]+/[a-z/-]+)|[a-z]{1,6})");
  private static final Pattern SECRET_PART =
      Pattern.compile("(?i)header|param|cookie|query|auth|" + HINT);

  /** What may be shown of a filter or predicate: its name, if it starts with one. */
  private static final Pattern PART_NAME =
      Pattern.compile("[\\w-]+\\s*=(?=[^=])|[A-Za-z]+[\\s:,]+|[A-Z][A-Za-z]*$|");

  /** In any value: the user and password of a URL, even a malformed one, and its query. */
  private static final List<Pattern> SECRET_TEXT =
      Stream.of("(?::/+|^(?=[^/{]*:[^/]))(.+)@", "\\?[\\w.-]+=(.+)", "(?i)passw\\w*[=: ]+(.+)")
          .map(pattern -> Pattern.compile(pattern, Pattern.DOTALL))
          .toList();

  /** A name that has swallowed its value, as token:VALUE does for want of a space or a '='. */
  private static final Pattern NAME_WITH_VALUE =
      Pattern.compile(
          "(?s)(?!ringway\\.pools\\.[\\w.-]* )[\\w.\\[\\]-]*?(\\p{Alnum}+[\\s:=,]|(?<=admin\\.)token\\.(?!file$))(.*\\p{Alnum}.*)");

  private static final Pattern PLACEHOLDER =
      Pattern.compile("\\$\\{[^}]*}|^" + Placeholders.UNEXPANDED + "$");

  /** A percent-escape stands alone, since a URI is shown with more of them than were typed. */
  private static final Pattern WORD = Pattern.compile("%\\p{XDigit}{2}|[\\p{L}\\p{N}]+");

  private final List<String> secrets = new ArrayList<>();

  /** Words that stand in the open too, as a header's value may be a route's id. */
  private final Set<String> open = new HashSet<>(Set.of("password", "secret", "token"));

  Secrets(OwnSettings settings, List<ConfigurationProperty> properties) {
    for (ConfigurationProperty property : properties) {
      String name = OwnSettings.plain(property.getName());
      String rest = settings.value(name);
      for (String secret : secretsIn(name, settings)) {
        secrets.addAll(List.of(PLACEHOLDER.split(secret)));
        rest = rest.replace(secret, " ");
      }
      // Any other value may be a secret that a setting refers to.
      boolean shown = name.startsWith("ringway.") || name.startsWith(SpringSettings.GATEWAY);
      open.addAll(wordsOf(property.getName() + " " + settings.ofRoute(name, "id")));
      open.addAll(wordsOf(shown ? rest : ""));
      PLACEHOLDER
          .matcher(settings.value(name))
          .results()
          .forEach(variable -> open.addAll(wordsOf(variable.group())));
    }
    secrets.replaceAll(String::strip);
    secrets.removeIf(secret -> secret.length() < 3 || open.contains(lower(secret)));
    secrets.sort(Comparator.comparingInt(String::length).reversed());
  }

  /**
   * Hides the secrets in a message.
   *
   * @param subject the settings that the message is about, or none if that is not known
   */
  static String hide(OwnSettings settings, List<ConfigurationProperty> subject, String message) {
    String text = hideInNames(settings.environment(), message);
    return subject.isEmpty()
        ? new Secrets(settings, settings.all()).hideIn(text, false)
        : new Secrets(settings, subject).hideIn(text, true);
  }

  /**
   * Hides each secret, and each word of one.
   *
   * @param plainWords whether to hide even those that a message may have by chance
   */
  String hideIn(String message, boolean plainWords) {
    String text = message;
    for (String secret : secrets) {
      if (plainWords || secret.length() >= TELLING_LENGTH) {
        text = text.replaceAll("(?<!\\p{Alnum})" + Pattern.quote(secret) + "(?!\\p{Alnum})", MASK);
      }
    }
    List<String> words = wordsOf(String.join(" ", secrets));
    String joined = String.join("", words);
    return WORD.matcher(text)
        .replaceAll(
            found -> {
              String word = lower(found.group());
              // A long secret is quoted only as far as an excerpt goes.
              boolean quoted =
                  word.length() < TELLING_LENGTH ? words.contains(word) : joined.contains(word);
              boolean telling = plainWords || word.matches(".*(\\d\\D|\\D\\d).*");
              return quoted && telling && word.length() > 3 && !open.contains(word) ? MASK : "$0";
            });
  }

  private static List<String> secretsIn(String name, OwnSettings settings) {
    String value = settings.value(name);
    Matcher part = OwnSettings.PART.matcher(name);
    if (part.matches()) {
      String field = part.group(2);
      if (field.isEmpty() || (field.equals(".name") && !value.matches("\\w+"))) {
        String head = PART_NAME.matcher(value).results().findFirst().orElseThrow().group();
        if (!head.endsWith("=") || SECRET_PART.matcher(head).find() || !field.isEmpty()) {
          return List.of(value.substring(head.length()));
        }
      } else if (!field.equals(".name")
          && (!field.startsWith(".args.")
              || SECRET_PART.matcher(settings.nameOfPart(part.group(1)) + field).find())) {
        return List.of(value);
      }
    } else if (SECRET_SETTING.matcher(name).matches()
        && !(FILE_SETTING.matcher(name).matches() && FILE_NAME.matcher(value).matches())) {
      return List.of(value);
    }
    return SECRET_TEXT.stream()
        .flatMap(pattern -> pattern.matcher(value).results())
        .map(found -> found.group(1))
        .toList();
  }

  /** Spring shows a name in lower case and without its punctuation, so neither counts here. */
  private static String hideInNames(Environment environment, String message) {
    String text = message;
    for (var source : ((ConfigurableEnvironment) environment).getPropertySources()) {
      if (source instanceof EnumerablePropertySource<?> names) {
        for (String name : names.getPropertyNames()) {
          Matcher slip = NAME_WITH_VALUE.matcher(name);
          if (slip.matches()) {
            String letters =
                Stream.of((slip.group(1) + slip.group(2)).replaceAll("\\P{Alnum}", "").split(""))
                    .collect(Collectors.joining("\\P{Alnum}*", "(?i)", ""));
            text = text.replaceAll(letters, slip.group(1) + MASK);
          }
        }
      }
    }
    return text;
  }

  private static List<String> wordsOf(String text) {
    return WORD.matcher(lower(text)).results().map(MatchResult::group).toList();
  }

  private static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }
}
