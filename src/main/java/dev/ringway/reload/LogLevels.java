package dev.ringway.reload;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.logging.LogLevel;
import org.springframework.boot.logging.LoggerGroup;
import org.springframework.boot.logging.LoggerGroups;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.core.env.Environment;

/**
 * The levels under {@code logging.level}. Unlike Spring Cloud's refresh, it also undoes one that
 * was removed.
 */
final class LogLevels {
  private final Map<String, LogLevel> byLogger;

  /** Throws if one is no level. */
  LogLevels(Environment environment) {
    this.byLogger =
        Binder.get(environment)
            .bind("logging.level", Bindable.mapOf(String.class, LogLevel.class))
            .orElseGet(Map::of);
  }

  void replace(LogLevels before, BeanFactory beans) {
    beans
        .getBeanProvider(LoggingSystem.class)
        .ifAvailable(
            system -> {
              LoggerGroups groups =
                  beans.getBeanProvider(LoggerGroups.class).getIfAvailable(LoggerGroups::new);
              Stream.concat(before.byLogger.keySet().stream(), byLogger.keySet().stream())
                  .filter(name -> before.byLogger.get(name) != byLogger.get(name))
                  .forEach(name -> set(name, system, groups.get(name)));
            });
  }

  private void set(String name, LoggingSystem system, @Nullable LoggerGroup group) {
    LogLevel level = byLogger.get(name);
    if (name.equalsIgnoreCase(LoggingSystem.ROOT_LOGGER_NAME)) {
      system.setLogLevel(null, requireNonNullElse(level, LogLevel.INFO));
    } else {
      (group == null ? List.of(name) : group.getMembers())
          .forEach(logger -> system.setLogLevel(logger, level));
    }
  }
}
