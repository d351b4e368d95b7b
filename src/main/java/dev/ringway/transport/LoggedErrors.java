package dev.ringway.transport;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.spi.FilterReply;
import dev.ringway.overload.FatalErrors;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;

/**
 * Sees the errors that are caught on an event loop out of Ringway's sight. Netty, Reactor and
 * Spring catch whatever a task, a listener or a filter throws, and the log is all that hears of it.
 */
final class LoggedErrors extends TurboFilter {
  private LoggedErrors() {}

  static void watch() {
    if (LoggerFactory.getILoggerFactory() instanceof LoggerContext logging
        && logging.getTurboFilterList().stream().noneMatch(LoggedErrors.class::isInstance)) {
      LoggedErrors filter = new LoggedErrors();
      filter.start();
      logging.addTurboFilter(filter);
    }
  }

  @Override
  public FilterReply decide(
      @Nullable Marker marker,
      Logger logger,
      Level level,
      @Nullable String format,
      @Nullable Object @Nullable [] arguments,
      @Nullable Throwable thrown) {
    // Below a warning, libraries log the errors that they expect, as for a class that is optional.
    if (level.isGreaterOrEqual(Level.WARN)) {
      FatalErrors.check(thrown);
      if (arguments != null
          && arguments.length > 0
          && arguments[arguments.length - 1] instanceof Throwable last) {
        FatalErrors.check(last);
      }
    }
    return FilterReply.NEUTRAL;
  }
}
