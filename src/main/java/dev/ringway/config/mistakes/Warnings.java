package dev.ringway.config.mistakes;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.env.Environment;
import org.springframework.util.function.SingletonSupplier;

/** Reports settings that are accepted, but probably not meant. They make {@code --check} fail. */
public final class Warnings {
  private static final Logger log = LoggerFactory.getLogger(Warnings.class);

  private final Supplier<OwnSettings> settings;
  private final AtomicInteger count = new AtomicInteger();
  private final List<String> told = new CopyOnWriteArrayList<>();

  /** For one state of the environment, which is read at the first warning. */
  public Warnings(Environment environment) {
    this.settings = SingletonSupplier.of(() -> new OwnSettings(environment));
  }

  /** The message should say what was probably meant. */
  public void add(String setting, String message) {
    count.incrementAndGet();
    note(setting, message);
  }

  /** Warns of what may well be meant, and so does not fail a check. */
  public void note(String setting, String message) {
    String located = Locations.locate(settings.get(), setting, message);
    told.add(located);
    log.warn("{}", located);
  }

  public List<String> told() {
    return List.copyOf(told);
  }

  public int count() {
    return count.get();
  }
}
