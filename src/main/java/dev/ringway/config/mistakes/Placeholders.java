package dev.ringway.config.mistakes;

import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.ConfigurationPropertyState;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.util.PlaceholderResolutionException;
import org.springframework.util.PropertyPlaceholderHelper;

/**
 * Refuses a <code>${NAME}</code> that has no value, in Ringway's settings and in credentials.
 * Spring's binder would take that text for the value, and so for a token that anyone can guess.
 */
public final class Placeholders {
  /** What Kubernetes leaves of a reference to a variable that the container lacks. */
  public static final Pattern UNEXPANDED = Pattern.compile("\\$\\(([A-Za-z_][\\w.-]*)\\)");

  private static final Pattern MISSPELT = Pattern.compile("\\$\\{?([A-Z][A-Z_]*[A-Z0-9])");

  /** Anything else between braces is more likely a part of a generated secret. */
  private static final Pattern VARIABLE =
      Pattern.compile("[A-Z_][A-Z0-9_]*|[a-z][a-z0-9_.-]*|[A-Za-z._-]+");

  private static final String TOKEN = "ringway.admin.token";
  private static final Pattern CHECKED =
      Pattern.compile(
          "(ringway|spring\\.(data\\.redis|ssl)|(management\\.)?server\\.ssl|management\\.(.*\\.)?otlp)\\..*|"
              + Pattern.quote(SpringSettings.GATEWAY)
              + "(routes\\[[0-9]+]\\.uri|httpclient\\.(proxy|ssl)\\..*)");

  /** The filters and predicates whose arguments may hold a credential. */
  private static final Pattern CHECKED_PART =
      Pattern.compile(
          "(\\w*(Request|Response|Host)(Header|Param|Uri)\\w*|Header|Cookie|Query|RedirectTo|RewritePath)\\b");

  private static final PropertyPlaceholderHelper STRICT =
      new PropertyPlaceholderHelper("${", "}", ":", '\\', false);

  private Placeholders() {}

  /** Throws a {@link StartupException} that names the first such setting, and its variable. */
  public static void check(ConfigurableEnvironment environment) {
    OwnSettings settings = new OwnSettings(environment);
    for (ConfigurationProperty property : settings.all()) {
      String name = OwnSettings.plain(property.getName());
      if (property.getValue() instanceof String text
          && text.contains("${")
          && isChecked(name, settings)
          && !Variables.isForeign(property)
          && !isOverridden(property, environment)) {
        try {
          resolve(text, environment, word -> isOwnSyntax(word, name, settings));
        } catch (PlaceholderResolutionException e) {
          String variable =
              VARIABLE.matcher(e.getPlaceholder()).matches()
                      || text.equals("${" + e.getPlaceholder() + "}")
                  ? e.getPlaceholder()
                  : "that its value names";
          throw refusal(
              property,
              variable,
              String.valueOf(e.getMessage()).startsWith("Circular")
                  ? "which refers to itself"
                  : "which is not set. Set it, or write ${NAME:default} for a default, or \\${ for the text itself");
        }
      }
      String token = name.equals(TOKEN) ? settings.value(name) : "";
      Matcher unexpanded = UNEXPANDED.matcher(token);
      if (unexpanded.matches()) {
        throw refusal(
            property,
            unexpanded.group(1),
            "which Kubernetes did not expand. Define it earlier in the container's env");
      }
      Matcher misspelt = MISSPELT.matcher(token);
      if (misspelt.matches()) {
        throw refusal(property, misspelt.group(1), "but Spring expands only the form ${NAME}");
      }
    }
  }

  private static StartupException refusal(
      ConfigurationProperty property, String variable, String problem) {
    String name = property.getName().toString();
    String source = Variables.nameOf(property);
    return new StartupException(
        name,
        "%s%s needs the variable %s, %s"
            .formatted(name, source == null ? "" : ", set by " + source + ",", variable, problem));
  }

  private static boolean isChecked(String name, OwnSettings settings) {
    Matcher part = OwnSettings.PART.matcher(name);
    boolean checked =
        part.matches()
            ? CHECKED_PART.matcher(settings.nameOfPart(part.group(1))).lookingAt()
            : CHECKED.matcher(name).matches();
    return checked && !settings.ofRoute(name, "enabled").equalsIgnoreCase("false");
  }

  /** A reference to a group of the filter's pattern, or a '$' before a field of a point's label. */
  private static boolean isOwnSyntax(String word, String name, OwnSettings settings) {
    Matcher part = OwnSettings.PART.matcher(name);
    return part.matches()
        ? settings
            .valuesOf(Pattern.quote(part.group(1)) + ".*")
            .anyMatch(value -> value.contains("(?<" + word + ">"))
        : name.endsWith("label") && List.of("id", "n", "n1").contains(word);
  }

  /** As the binder does, but for its leniency. */
  private static void resolve(
      String text, ConfigurableEnvironment environment, Predicate<String> needsNoValue) {
    new PropertySourcesPlaceholdersResolver(environment.getPropertySources(), STRICT) {
      @Override
      protected @Nullable String resolvePlaceholder(String word) {
        return needsNoValue.test(word) ? "" : super.resolvePlaceholder(word);
      }
    }.resolvePlaceholders(text);
  }

  /** A list comes whole from the first source that has any of it, in whichever spelling. */
  private static boolean isOverridden(
      ConfigurationProperty property, ConfigurableEnvironment environment) {
    ConfigurationPropertyName name = property.getName();
    ConfigurationPropertyName whole =
        name.chop(
            IntStream.range(0, name.getNumberOfElements())
                .filter(name::isNumericIndex)
                .findFirst()
                .orElse(name.getNumberOfElements()));
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source.getConfigurationProperty(whole) != null
          || source.getConfigurationProperty(whole.append("[0]")) != null
          || source.containsDescendantOf(whole.append("[0]"))
              == ConfigurationPropertyState.PRESENT) {
        ConfigurationProperty winner = source.getConfigurationProperty(name);
        return winner == null || !winner.getValue().equals(property.getValue());
      }
    }
    return false;
  }
}
