package dev.ringway.placement;

import java.util.BitSet;
import java.util.PriorityQueue;

/** Lists a ring's members for one key, best first, scanning no further than each answer needs. */
final class RingWalk {
  private record Sighting(int member, long distance, int pull) implements Comparable<Sighting> {
    @Override
    public int compareTo(Sighting other) {
      int order = Long.compare(distance * other.pull, other.distance * pull);
      return order != 0 ? order : Integer.compare(member, other.member);
    }
  }

  private final WeightClass[] weightClasses;
  private final int[] pulls;
  private final long key;
  private final int[] nextPoints;
  private final int[] unseen;
  private final BitSet seen;
  private final PriorityQueue<Sighting> waiting = new PriorityQueue<>();

  RingWalk(WeightClass[] weightClasses, int[] pulls, long key) {
    this.weightClasses = weightClasses;
    this.pulls = pulls;
    this.key = key;
    nextPoints = new int[weightClasses.length];
    unseen = new int[weightClasses.length];
    seen = new BitSet(pulls.length);
    for (int i = 0; i < weightClasses.length; i++) {
      nextPoints[i] = weightClasses[i].circle.ceiling(key);
      unseen[i] = weightClasses[i].memberCount;
    }
  }

  int nextMember() {
    for (int i = 0; i < weightClasses.length; i++) {
      scan(i);
    }
    Sighting best = waiting.poll();
    if (best != null) {
      return best.member;
    }
    // Ketama can round a light member down to no points. Those come last, by id.
    int member = seen.nextClearBit(0);
    seen.set(member);
    return member;
  }

  private void scan(int index) {
    WeightClass weightClass = weightClasses[index];
    for (; unseen[index] > 0; nextPoints[index]++) {
      long distance = weightClass.circle.position(nextPoints[index]) - key;
      Sighting best = waiting.peek();
      if (best != null && distance * best.pull > best.distance * weightClass.greatestPull) {
        return;
      }
      int member = weightClass.circle.member(nextPoints[index]);
      if (!seen.get(member)) {
        seen.set(member);
        unseen[index]--;
        waiting.add(new Sighting(member, distance, pulls[member]));
      }
    }
  }
}
