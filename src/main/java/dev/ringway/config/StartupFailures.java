package dev.ringway.config;

import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import org.yaml.snakeyaml.error.YAMLException;

/** Reports an operator's mistake as a short message, in place of a stack trace. */
@Order(0)
final class StartupFailures implements FailureAnalyzer {
  private final Environment environment;

  StartupFailures(Environment environment) {
    this.environment = environment;
  }

  @Override
  public @Nullable FailureAnalysis analyze(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof StartupException refused) {
        return new FailureAnalysis(refused.locatedIn(environment), null, cause);
      }
      if (Executable.runsInThisProcess() && isFromSslBundles(cause)) {
        String causes =
            Stream.iterate(cause, Objects::nonNull, Throwable::getCause)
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
    }
    return null;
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
