package dev.ringway.affinity;

import dev.ringway.routing.Affinity;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A request that waits to hear its key's shared pin. One thread has it at a time. */
final class Claim {
  private static final int MAX_ROUNDS = 3;

  private final CompletableFuture<Affinity.@Nullable Pin> result = new CompletableFuture<>();
  private final Slot slot;
  private final Supplier<@Nullable String> chooser;
  private final Consumer<Slot> releaser;
  private @Nullable String issuer;
  private boolean chosen;
  private @Nullable String choice;
  private int rounds;

  Claim(Slot slot, Supplier<@Nullable String> chooser, Consumer<Slot> releaser) {
    this.slot = slot;
    this.chooser = chooser;
    this.releaser = releaser;
  }

  /**
   * A claim for a key that this backend has just issued, which takes the place of any other pin.
   */
  static Claim issuedBy(String backend, Slot slot, Consumer<Slot> releaser) {
    Claim claim = new Claim(slot, () -> backend, releaser);
    claim.issuer = backend;
    return claim;
  }

  @Nullable String issuer() {
    return issuer;
  }

  /** Whether the claim would take this pin, were its backend usable. */
  boolean accepts(Binding pin) {
    return issuer == null || issuer.equals(pin.backend());
  }

  Slot slot() {
    return slot;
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

  void complete(@Nullable Binding binding) {
    if (issuer != null && binding != null) {
      slot.noteIssued(binding);
    }
    result.complete(Hold.on(binding, slot, releaser));
  }
}
