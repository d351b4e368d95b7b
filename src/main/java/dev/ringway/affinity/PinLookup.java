package dev.ringway.affinity;

import dev.ringway.routing.Affinity;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A request that waits to hear its key's shared pin. One thread has it at a time. */
final class PinLookup {
  private static final int MAX_ROUNDS = 3;

  private final CompletableFuture<Affinity.@Nullable Pin> result = new CompletableFuture<>();
  private final PinEntry pinEntry;
  private final Supplier<@Nullable String> chooser;
  private final PinKeeper keeper;
  private @Nullable String issuer;
  private boolean chosen;
  private @Nullable String choice;
  private int rounds;

  PinLookup(PinEntry pinEntry, Supplier<@Nullable String> chooser, PinKeeper keeper) {
    this.pinEntry = pinEntry;
    this.chooser = chooser;
    this.keeper = keeper;
  }

  /**
   * A lookup for a key that this backend has just issued, which takes the place of any other pin.
   */
  static PinLookup issuedBy(String backend, PinEntry pinEntry, PinKeeper keeper) {
    PinLookup lookup = new PinLookup(pinEntry, () -> backend, keeper);
    lookup.issuer = backend;
    return lookup;
  }

  @Nullable String issuer() {
    return issuer;
  }

  /** Whether the lookup would take this pin, were its backend usable. */
  boolean accepts(PinTarget pin) {
    return issuer == null || (pin.issued() && issuer.equals(pin.backend()));
  }

  PinEntry pinEntry() {
    return pinEntry;
  }

  CompletableFuture<Affinity.@Nullable Pin> result() {
    return result;
  }

  /** The backend for the key if it has no usable pin. */
  @Nullable String fresh() {
    if (!chosen) {
      chosen = true;
      choice = chooser.get();
    }
    return choice;
  }

  /** Replicas that disagree on which backends are up could replace each other's pins for ever. */
  boolean takeAnotherRound() {
    return ++rounds < MAX_ROUNDS;
  }

  void complete(@Nullable PinTarget target) {
    if (issuer != null && target != null) {
      pinEntry.noteIssued(target);
    }
    result.complete(PinHandle.on(target, pinEntry, keeper));
  }
}
