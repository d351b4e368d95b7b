package dev.ringway.affinity;

/** Takes what a request does with its pin to wherever the pins are kept. */
interface PinKeeper {
  void release(PinEntry pinEntry);

  void end(PinEntry pinEntry, String backend);
}
