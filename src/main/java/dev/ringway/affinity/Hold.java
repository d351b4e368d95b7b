package dev.ringway.affinity;

import dev.ringway.routing.Affinity;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One request's hold on its key's slot. */
record Hold(String backend, Slot slot, Consumer<Slot> releaser) implements Affinity.Pin {

  /** Without a binding nobody else would release the slot, so this does. */
  static Affinity.@Nullable Pin on(@Nullable Binding binding, Slot slot, Consumer<Slot> releaser) {
    if (binding == null) {
      releaser.accept(slot);
      return null;
    }
    return new Hold(binding.backend(), slot, releaser);
  }

  @Override
  public @Nullable String current() {
    Binding binding = slot.binding();
    return binding == null ? null : binding.backend();
  }

  @Override
  public void release() {
    releaser.accept(slot);
  }
}
