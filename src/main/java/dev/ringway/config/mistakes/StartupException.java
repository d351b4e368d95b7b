package dev.ringway.config.mistakes;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.Environment;

/** Stops start-up. The operator sees the message alone, so it must name the cause. */
public final class StartupException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final @Nullable String setting;

  /** For a message that starts with the setting at fault, or is of none. */
  public StartupException(String message) {
    this(null, message);
  }

  public StartupException(@Nullable String setting, String message) {
    super(message);
    this.setting = setting;
  }

  /** The message, after its setting's file and line if it has any. */
  public String locatedIn(Environment environment) {
    return Locations.locate(environment, setting, String.valueOf(getMessage()));
  }

  /** Builds something from settings, and blames {@code setting} if they are refused. */
  public static <T> T naming(String setting, Supplier<T> builder) {
    try {
      return builder.get();
    } catch (IllegalArgumentException refused) {
      throw new StartupException(setting + ": " + refused.getMessage());
    }
  }
}
