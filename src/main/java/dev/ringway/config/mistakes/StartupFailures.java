package dev.ringway.config.mistakes;

import dev.ringway.launch.Executable;
import dev.ringway.text.Text;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.boot.json.JsonParseException;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.util.PlaceholderResolutionException;
import org.yaml.snakeyaml.error.YAMLException;

/** Reports an operator's mistake as a short message, in place of a stack trace. */
@Order(0)
public final class StartupFailures implements FailureAnalyzer {
  private final Environment environment;

  StartupFailures(Environment environment) {
    this.environment = environment;
  }

  /** Says why the settings in an environment were refused, with no secret. */
  public static String explain(Environment environment, Throwable failure) {
    FailureAnalysis known = new StartupFailures(environment).analyze(failure);
    return known != null
        ? String.valueOf(known.getDescription())
        : Locations.locate(environment, "", Text.rootCause(failure));
  }

  @Override
  public @Nullable FailureAnalysis analyze(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof StartupException refused) {
        return new FailureAnalysis(refused.locatedIn(environment), null, cause);
      }
      if (Executable.runsInThisProcess() && isFromSslBundles(cause)) {
        String causes =
            causesOf(cause)
                .map(each -> String.valueOf(each.getMessage()))
                .reduce("", (told, next) -> told.contains(next) ? told : told + ": " + next);
        return new FailureAnalysis(
            Locations.locate(
                environment,
                causes.contains("cannot be found") ? "server.ssl" : "spring.ssl",
                "An SSL bundle under spring.ssl.bundle cannot be used" + causes),
            null,
            cause);
      }
      if (Executable.runsInThisProcess() && cause instanceof YAMLException) {
        return new FailureAnalysis(
            "A settings file is not valid YAML: " + cause.getMessage(), null, cause);
      }
      if (Executable.runsInThisProcess() && cause instanceof JsonParseException) {
        return new FailureAnalysis("spring.application.json is not valid JSON", null, cause);
      }
    }
    StartupException refused = inPlaceOfBootsReport(failure);
    return refused == null ? null : analyze(refused);
  }

  /** Boot's analyzers, and its stack trace, would show the values that a failure quotes. */
  private @Nullable StartupException inPlaceOfBootsReport(Throwable failure) {
    // An application's conditions read some settings before Ringway has checked them.
    if (causesOf(failure).anyMatch(PlaceholderResolutionException.class::isInstance)) {
      try {
        Placeholders.check((ConfigurableEnvironment) environment);
      } catch (StartupException unresolved) {
        return unresolved;
      }
    }
    OwnSettings settings = new OwnSettings(environment);
    for (Throwable cause : causesOf(failure).toList()) {
      if (cause instanceof BindException unbound
          && settings.includes(OwnSettings.plain(unbound.getName()))) {
        return BindFailures.refusal(unbound);
      }
    }
    String told = causesOf(failure).map(Throwable::toString).collect(Collectors.joining(" "));
    for (ConfigurationProperty property : settings.all()) {
      String name = property.getName().toString();
      if (name.matches("(ringway|spring|server|management)\\..*")
          && !new Secrets(settings, List.of(property)).hideIn(told, false).equals(told)) {
        return new StartupException(name, name + ": " + Text.rootCause(failure));
      }
    }
    return null;
  }

  private static Stream<Throwable> causesOf(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause);
  }

  private static boolean isFromSslBundles(Throwable failure) {
    return Stream.of(failure.getStackTrace())
        .limit(4)
        .anyMatch(
            frame ->
                frame
                    .getClassName()
                    .matches("org\\.springframework\\.boot\\.(autoconfigure\\.)?ssl\\..*"));
  }

  /**
   * For a file that cannot be read. There is no environment then, so Boot cannot make the other.
   */
  static final class Early implements FailureAnalyzer, Ordered {
    @Override
    public @Nullable FailureAnalysis analyze(Throwable failure) {
      return new StartupFailures(new StandardEnvironment()).analyze(failure);
    }

    @Override
    public int getOrder() {
      return 1;
    }
  }
}
