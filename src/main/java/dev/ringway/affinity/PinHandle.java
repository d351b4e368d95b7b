package dev.ringway.affinity;

import dev.ringway.routing.Affinity;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One request's use of its key's entry. */
record PinHandle(String backend, PinEntry pinEntry, Consumer<PinEntry> releaser)
    implements Affinity.Pin {

  /** Without a target nobody else would release the entry, so this does. */
  static Affinity.@Nullable Pin on(
      @Nullable PinTarget target, PinEntry pinEntry, Consumer<PinEntry> releaser) {
    if (target == null) {
      releaser.accept(pinEntry);
      return null;
    }
    return new PinHandle(target.backend(), pinEntry, releaser);
  }

  @Override
  public @Nullable String current() {
    PinTarget target = pinEntry.target();
    return target == null ? null : target.backend();
  }

  @Override
  public void release() {
    releaser.accept(pinEntry);
  }
}
