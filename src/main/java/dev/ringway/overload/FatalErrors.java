package dev.ringway.overload;

import io.netty.channel.ChannelFutureListener;
import org.jspecify.annotations.Nullable;

/**
 * Ends the executable when an Error strikes one of its event loops. Netty and Reactor would catch
 * it and go on with whatever it left half done, whereas a restart is certain to work.
 */
public final class FatalErrors {
  /** As with the JVM's -XX:+ExitOnOutOfMemoryError. */
  public static final int EXIT_CODE = 3;

  /** For a write whose failure nobody else looks at. */
  public static final ChannelFutureListener ON_WRITE = written -> check(written.cause());

  private static final int MAX_CAUSES = 16;

  private FatalErrors() {}

  /**
   * Returns unless an Error is among the causes. A stack overflow is let through: it harms only its
   * own request, and a client can cause one with a long input to a route's regular expression.
   */
  public static void check(@Nullable Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++) {
      if (cause instanceof Error
          && !(cause instanceof StackOverflowError)
          && LoopThread.isCurrent()) {
        exit("an event loop met an error", cause);
      }
      cause = cause.getCause();
    }
  }

  /** Skips the logger and the orderly shutdown, which need memory and loops that may be gone. */
  @SuppressWarnings("SystemOut")
  public static void exit(String reason, @Nullable Throwable cause) {
    try {
      System.err.println("Ringway is exiting, because " + reason);
      if (cause != null) {
        cause.printStackTrace(System.err);
      }
    } finally {
      Runtime.getRuntime().halt(EXIT_CODE);
    }
  }
}
