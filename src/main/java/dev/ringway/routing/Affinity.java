package dev.ringway.routing;

import dev.ringway.config.AffinitySettings;
import dev.ringway.pool.Pool;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Keeps the keys of one pool on their backends while they are in use. Thread-safe. */
public interface Affinity {

  /**
   * Finds the key's pin or makes one, and keeps the key in use until the pin is released. A pin
   * whose backend is removed or down is replaced. Called on event loops, so it never blocks; in the
   * steady state the result is already complete. It never completes exceptionally.
   *
   * @param fresh gives the id of the backend for a key without a usable pin, or null if there is
   *     none; called at most once, on any thread
   * @return null if the key has no pin and {@code fresh} gave none
   */
  CompletableFuture<@Nullable Pin> acquire(byte[] key, Supplier<@Nullable String> fresh);

  /**
   * Pins the key to the backend that has just issued it, in place of any other pin. The result
   * comes once every replica would find the pin, or sharing it has failed. Otherwise as {@link
   * #acquire}.
   */
  CompletableFuture<@Nullable Pin> learn(byte[] key, String backend);

  /** Where the key is pinned. It may block, and is no use of the key. */
  @Nullable Target peek(byte[] key);

  /** The same as far as this replica knows, without blocking. */
  @Nullable Target peekHere(byte[] key);

  /** How many keys are pinned to each backend. It may block. */
  Census census();

  default Sharing sharing() {
    return Sharing.LOCAL;
  }

  /** Whether the other replicas learn of new pins. */
  enum Sharing {
    LOCAL,
    SHARED,
    INTERRUPTED
  }

  /** Where a pin leads. */
  interface Target {
    String backend();

    /**
     * Whether the backend made up the key. No other knows it, so the pin outlasts its being down.
     */
    boolean issued();
  }

  /** A key's hold on a backend, for the length of one request. */
  interface Pin {
    Target target();

    /** Where the key is pinned now, which a later request may have changed. */
    @Nullable Target current();

    /** Unpins the key, whose session is over, unless it has moved meanwhile. It does not block. */
    void end();

    /** Called once, on an event loop. */
    void release();
  }

  /**
   * Live pins by backend id.
   *
   * @param complete false if other replicas may hold pins that could not be counted
   */
  record Census(Map<String, Long> pins, boolean complete) {
    public static final Census NONE = new Census(Map.of(), true);
  }

  /** Gives each pool that has it switched on its affinity, which stays the same across reloads. */
  interface Factory {
    Affinity create(Pool pool, AffinitySettings settings);
  }
}
