package dev.ringway.config;

import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.env.Environment;

/** Reports settings that are accepted, but probably not meant. They make {@code --check} fail. */
public final class Warnings {
  private static final Logger log = LoggerFactory.getLogger(Warnings.class);

  private final Environment environment;
  private final AtomicInteger count = new AtomicInteger();

  public Warnings(Environment environment) {
    this.environment = environment;
  }

  /** The message should say what was probably meant. */
  public void add(String setting, String message) {
    count.incrementAndGet();
    note(setting, message);
  }

  /** Warns of what may well be meant, and so does not fail a check. */
  public void note(String setting, String message) {
    log.warn("{}", Locations.locate(environment, setting, message));
  }

  public int count() {
    return count.get();
  }
}
