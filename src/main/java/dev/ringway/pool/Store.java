package dev.ringway.pool;

import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one text document durably. Calls may block, for a few seconds at most, and are never made
 * on an event loop or two at a time.
 */
public interface Store extends AutoCloseable {

  /**
   * The document as read.
   *
   * @param text null if none was ever written
   * @param tag whatever the store needs to tell this version from any other
   */
  record Version(@Nullable String text, @Nullable String tag) {}

  /** Returns the current version, never a cached one that another replica may have replaced. */
  Version read() throws StoreException;

  /**
   * Replaces {@code expected} with {@code text} in one durable step.
   *
   * @return false, with nothing changed, if the store no longer holds {@code expected}
   * @throws IllegalArgumentException if the text is more than this store can hold
   */
  boolean compareAndSet(Version expected, String text) throws StoreException;

  /**
   * Another document in the same store, which older releases pass over. It shares this one's {@link
   * #watch}, and may be read as it was at this one's last {@link #read}.
   */
  Store beside(String name);

  /** Runs {@code changed}, which is quick, when another replica may have written. Never throws. */
  default void watch(Runnable changed) {}

  /** How often to read, which repairs missed notifications and finds outages. */
  default Duration pollInterval() {
    return Duration.ofSeconds(1);
  }

  /** A file beside the document, which only this process uses. Null unless the store is a file. */
  default @Nullable Path fileBeside(String suffix) {
    return null;
  }

  /** Names the store in messages, such as "the file data/ringway-state.json". */
  String describe();

  @Override
  default void close() {}
}
