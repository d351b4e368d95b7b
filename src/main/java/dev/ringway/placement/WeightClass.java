package dev.ringway.placement;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** The points of those members of a ring that have a similar pull. */
final class WeightClass {
  /**
   * A lookup scans about (greatest pull / mean pull) points of a weight class. This caps that
   * ratio.
   */
  private static final int MAX_SCAN = 8;

  final SortedPoints circle;
  final int greatestPull;

  /** For each member of the ring, how many of its points are here: all or none. */
  final int[] counts;

  final int memberCount;

  WeightClass(SortedPoints circle, int[] counts, int[] pulls) {
    this.circle = circle;
    this.counts = counts;
    int[] present = IntStream.range(0, counts.length).filter(i -> counts[i] > 0).toArray();
    greatestPull = Arrays.stream(present).map(i -> pulls[i]).max().orElseThrow();
    memberCount = present.length;
  }

  /**
   * Splits the point counts into those of each weight class, strongest pull first. Each weight
   * class's greatest pull is under an eighth of the one before, so there are at most five.
   */
  static List<int[]> split(int[] counts, int[] pulls) {
    List<Integer> strongestFirst =
        IntStream.range(0, counts.length)
            .filter(i -> counts[i] > 0)
            .boxed()
            .sorted(Comparator.comparingInt(i -> -pulls[i]))
            .toList();
    List<int[]> weightClasses = new ArrayList<>();
    long greatest = 0;
    long size = 0;
    long sum = 0;
    for (int member : strongestFirst) {
      if (weightClasses.isEmpty() || greatest * (size + 1) > MAX_SCAN * (sum + pulls[member])) {
        weightClasses.add(new int[counts.length]);
        greatest = pulls[member];
        size = 0;
        sum = 0;
      }
      weightClasses.get(weightClasses.size() - 1)[member] = counts[member];
      size++;
      sum += pulls[member];
    }
    return weightClasses;
  }
}
