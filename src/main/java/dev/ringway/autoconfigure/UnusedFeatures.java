package dev.ringway.autoconfigure;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.launch.Executable;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.AutoConfigurationImportFilter;
import org.springframework.boot.autoconfigure.AutoConfigurationMetadata;
import org.springframework.context.EnvironmentAware;
import org.springframework.core.env.Environment;

/** Keeps Redis and tracing out of the executable unless they are asked for. */
final class UnusedFeatures implements AutoConfigurationImportFilter, EnvironmentAware {
  private static final Pattern REDIS = Pattern.compile("Redis|\\.boot\\.data\\.");
  private static final Pattern TRACING = Pattern.compile("Observation|Tracing|OpenTelemetry");

  /** The parts of Resilience4j that the CircuitBreaker filter has no use for. */
  private static final Pattern RESILIENCE =
      Pattern.compile(
          "io\\.github\\.resilience4j\\..*(RateLimiter|Retry|Timer|ThreadPool|StreamEvents|RefreshScoped)");

  private boolean executable;
  private boolean redis;
  private boolean tracing;

  @Override
  public void setEnvironment(Environment environment) {
    executable = Executable.runsIn(environment);
    redis =
        environment.getProperty("ringway.store.type", "").strip().equalsIgnoreCase("redis")
            // The rate limiter uses a Redis whatever the store is.
            || Stream.of(
                    "url", "host", "port", "sentinel.master", "cluster.nodes", "cluster.nodes[0]")
                .anyMatch(name -> environment.containsProperty("spring.data.redis." + name));
    tracing = executable && environment.getProperty("ringway.tracing", Boolean.class, false);
  }

  @Override
  public boolean[] match(@Nullable String[] classes, AutoConfigurationMetadata metadata) {
    boolean[] wanted = new boolean[classes.length];
    for (int i = 0; i < classes.length; i++) {
      String name = requireNonNullElse(classes[i], "");
      wanted[i] =
          !executable
              || ((redis || !REDIS.matcher(name).find())
                  && (tracing || !TRACING.matcher(name).find())
                  && !RESILIENCE.matcher(name).find());
    }
    return wanted;
  }
}
