package dev.ringway.placement;

import java.util.Arrays;
import java.util.List;

/**
 * Immutable points sorted by position and then by member, with an index on the positions' top bits
 * in place of a binary search. A point takes 7 to 8 bytes.
 *
 * <p>Point numbers from {@link #size} on name the same points a lap later, so a scan needs no wrap.
 */
final class SortedPoints {
  static final long LAP = 1L << 32;
  static final int MAX_MEMBERS = Character.MAX_VALUE;

  private final int[] positions;
  private final char[] members;

  /** For each value of the top bits, the first point that has it or a greater one. */
  private final int[] buckets;

  private final int shift;

  private SortedPoints(int size) {
    positions = new int[size];
    members = new char[size];
    int bits = Math.max(1, Integer.SIZE - Integer.numberOfLeadingZeros(size) - 2);
    buckets = new int[(1 << bits) + 1];
    shift = Integer.SIZE - bits;
  }

  /**
   * Makes {@code counts[i]} points for member i, by a counting sort. It hashes each point twice,
   * first to count and then to place it, so that it needs no memory beyond the result.
   */
  static SortedPoints of(PointFiller source, List<Member> members, int[] counts) {
    SortedPoints circle = new SortedPoints(Arrays.stream(counts).sum());
    int[] batch = new int[Arrays.stream(counts).max().orElse(0)];
    for (int member = 0; member < counts.length; member++) {
      if (counts[member] > 0) {
        source.fill(members.get(member).id(), counts[member], batch);
        circle.count(batch, counts[member], 0);
      }
    }
    circle.accumulateBuckets();
    // Each bucket fills from its end, which leaves its entry in the index at its start.
    for (int member = counts.length - 1; member >= 0; member--) {
      if (counts[member] > 0) {
        source.fill(members.get(member).id(), counts[member], batch);
        circle.scatter(batch, counts[member], member);
      }
    }
    circle.sortWithinBuckets();
    return circle;
  }

  /**
   * Merges this circle's points with {@code added} in one pass, hashing nothing.
   *
   * @param renumbered each member's new index, in the same order, or -1 to drop its points
   * @param kept how many points that leaves
   */
  SortedPoints merge(int[] renumbered, int kept, SortedPoints added) {
    SortedPoints merged = new SortedPoints(kept + added.size());
    int to = 0;
    int next = 0;
    for (int from = 0; from < size(); from++) {
      int member = renumbered[members[from]];
      if (member >= 0) {
        while (next < added.size() && added.precedes(next, positions[from], member)) {
          merged.set(to++, added.positions[next], added.members[next++]);
        }
        merged.set(to++, positions[from], member);
      }
    }
    while (next < added.size()) {
      merged.set(to++, added.positions[next], added.members[next++]);
    }
    merged.count(merged.positions, merged.size(), 1);
    merged.accumulateBuckets();
    return merged;
  }

  int size() {
    return positions.length;
  }

  /** The first point at or after a position in the first lap. */
  int ceiling(long position) {
    int point = buckets[(int) (position >>> shift)];
    while (point < size() && Integer.toUnsignedLong(positions[point]) < position) {
      point++;
    }
    return point;
  }

  long position(int point) {
    return point < size()
        ? Integer.toUnsignedLong(positions[point])
        : Integer.toUnsignedLong(positions[point - size()]) + LAP;
  }

  int member(int point) {
    return members[point < size() ? point : point - size()];
  }

  private void count(int[] batch, int length, int bucketOffset) {
    for (int i = 0; i < length; i++) {
      buckets[(batch[i] >>> shift) + bucketOffset]++;
    }
  }

  private void accumulateBuckets() {
    for (int i = 1; i < buckets.length; i++) {
      buckets[i] += buckets[i - 1];
    }
  }

  private void scatter(int[] batch, int length, int member) {
    for (int i = 0; i < length; i++) {
      set(--buckets[batch[i] >>> shift], batch[i], member);
    }
  }

  // An insertion sort, as a bucket holds two to four points on average.
  private void sortWithinBuckets() {
    for (int from = 1; from < size(); from++) {
      int position = positions[from];
      int member = members[from];
      int to = from;
      for (; to > 0 && Integer.compareUnsigned(positions[to - 1], position) > 0; to--) {
        set(to, positions[to - 1], members[to - 1]);
      }
      set(to, position, member);
    }
  }

  private boolean precedes(int point, int position, int member) {
    int order = Integer.compareUnsigned(positions[point], position);
    return order < 0 || (order == 0 && members[point] < member);
  }

  private void set(int point, int position, int member) {
    positions[point] = position;
    members[point] = (char) member;
  }
}
