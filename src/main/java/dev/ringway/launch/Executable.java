package dev.ringway.launch;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import org.springframework.boot.EnvironmentPostProcessor;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.env.DefaultPropertiesPropertySource;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.Ordered;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.support.PropertiesLoaderUtils;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Tells the executable from an application that depends on Ringway, which may be on Boot 3. The
 * executable is whatever has {@code dev.ringway.Ringway} among its sources.
 */
public final class Executable {
  private static final String MAIN_CLASS = "dev.ringway.Ringway";
  private static final String MARK = "executable.ringway";

  private static volatile boolean inThisProcess;

  private Executable() {}

  public static boolean runsIn(Environment environment) {
    return environment.containsProperty(MARK);
  }

  /** For the loaders of settings files, which Boot tells nothing of the application. */
  public static boolean runsInThisProcess() {
    return inThisProcess;
  }

  /** Gives the executable its defaults. Boot 3 lacks the interface, and never loads this class. */
  public static final class Defaults implements EnvironmentPostProcessor, Ordered {
    @Override
    public void postProcessEnvironment(
        ConfigurableEnvironment environment, SpringApplication application) {
      if (application.getAllSources().stream().anyMatch(Defaults::isMainClass)) {
        inThisProcess = true;
        DefaultPropertiesPropertySource.addOrMerge(defaults(), environment.getPropertySources());
      }
    }

    private static boolean isMainClass(Object source) {
      return MAIN_CLASS.equals(source instanceof Class<?> type ? type.getName() : source);
    }

    private static Map<String, Object> defaults() {
      Map<String, Object> defaults = new HashMap<>(Map.of(MARK, true));
      try {
        PropertiesLoaderUtils.loadProperties(
                new ClassPathResource("/dev/ringway/executable.properties", Executable.class))
            .forEach((name, value) -> defaults.put(name.toString(), value));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      return defaults;
    }

    /** Before any settings file is read. */
    @Override
    public int getOrder() {
      return HIGHEST_PRECEDENCE;
    }
  }

  static final class Matches implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata annotated) {
      return runsIn(context.getEnvironment())
          == annotated.getAnnotations().get(ConditionalOnExecutable.class).getBoolean("value");
    }
  }
}
