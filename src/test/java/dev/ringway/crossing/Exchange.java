package dev.ringway.crossing;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** A scenario being played: what its client and its backend tell each other outside the gateway. */
record Exchange(
    Scenario scenario,
    AtomicInteger attempts,
    CountDownLatch clientMayAbort,
    CountDownLatch clientIsDone) {

  Exchange(Scenario scenario) {
    this(scenario, new AtomicInteger(), new CountDownLatch(1), new CountDownLatch(1));
  }

  @Override
  public String toString() {
    return scenario + "; attempts " + attempts;
  }
}
