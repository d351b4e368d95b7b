package dev.ringway.routing;

import dev.ringway.pool.Backend;
import java.util.BitSet;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.PrimitiveIterator;
import java.util.concurrent.ThreadLocalRandom;

/** The indexes of backends, from the fewest requests in flight for their weight to the most. */
final class LeastBusy implements PrimitiveIterator.OfInt {
  private final List<Backend> backends;
  private final BitSet given = new BitSet();

  LeastBusy(List<Backend> backends) {
    this.backends = backends;
  }

  @Override
  public boolean hasNext() {
    return given.nextClearBit(0) < backends.size();
  }

  @Override
  public int nextInt() {
    int best = -1;
    double least = Double.POSITIVE_INFINITY;
    int tiedWeight = 0;
    for (int i = given.nextClearBit(0); i < backends.size(); i = given.nextClearBit(i + 1)) {
      Backend backend = backends.get(i);
      int weight = backend.spec().weight();
      double load = (double) backend.traffic().inFlight() / weight;
      if (load <= least) {
        // A tie is drawn by weight, so that light traffic is spread too.
        tiedWeight = load < least ? weight : tiedWeight + weight;
        least = load;
        best = ThreadLocalRandom.current().nextInt(tiedWeight) < weight ? i : best;
      }
    }
    if (best < 0) {
      throw new NoSuchElementException();
    }
    given.set(best);
    return best;
  }
}
