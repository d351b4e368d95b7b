package dev.ringway.affinity;

import dev.ringway.routing.Affinity;
import org.jspecify.annotations.Nullable;

/** One request's use of its key's entry. */
record PinHandle(PinTarget target, PinEntry pinEntry, PinKeeper keeper) implements Affinity.Pin {

  /** Without a target nobody else would release the entry, so this does. */
  static Affinity.@Nullable Pin on(
      @Nullable PinTarget target, PinEntry pinEntry, PinKeeper keeper) {
    if (target == null) {
      keeper.release(pinEntry);
      return null;
    }
    return new PinHandle(target, pinEntry, keeper);
  }

  @Override
  public Affinity.@Nullable Target current() {
    return pinEntry.target();
  }

  @Override
  public void release() {
    keeper.release(pinEntry);
  }

  @Override
  public void end() {
    keeper.end(pinEntry, target.backend());
  }
}
