package dev.ringway.placement;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Points on a circle of 2^32 positions: {@code ring}, {@code ketama} and the two of nginx.
 *
 * <p>A key belongs to the member with the least (clockwise distance to its next point / pull), and
 * a tie goes to the lower id. With equal pulls that is the first point at or after the key. Under
 * {@code ring} the pull is the weight, so points never depend on weights. The others express weight
 * as a number of points, and every pull is 1. Ratios are compared by cross-multiplying longs, so
 * nothing is rounded.
 *
 * <p>A scan ends once even the greatest pull could not win from that far away. One heavy member
 * among many light ones would make it long, so members are split into {@link WeightClass}s, each
 * with its own circle and its own bound. Weight classes affect speed only, never the answer, and
 * most pools have one.
 */
final class Ring extends AbstractPlacement implements Partition {
  private final PointSource source;
  private final RingHash keyHash;
  private final int[] pulls;
  private final boolean equalPulls;
  private final WeightClass[] weightClasses;
  private final double[] shares;

  Ring(PointSource source, List<Member> members, @Nullable Placement previous) {
    super(members);
    this.source = source;
    keyHash = source.keyHash();
    pulls = source.pulls(members);
    equalPulls = Arrays.stream(pulls).distinct().count() <= 1;
    Ring donor = previous instanceof Ring ring && ring.source.equals(source) ? ring : null;
    List<int[]> split = WeightClass.split(source.counts(members), pulls);
    weightClasses = new WeightClass[split.size()];
    for (int i = 0; i < weightClasses.length; i++) {
      int[] counts = split.get(i);
      SortedPoints circle =
          donor == null ? SortedPoints.of(source, members, counts) : donor.reuse(members, counts);
      weightClasses[i] = new WeightClass(circle, counts, pulls);
    }
    shares = members.isEmpty() ? new double[0] : Partition.shares(runs(), members.size());
  }

  @Override
  public long hash(byte[] key) {
    return keyHash.hash(key, key.length);
  }

  @Override
  public int owner(long hash) {
    long key = hash >>> 32;
    if (equalPulls) {
      SortedPoints circle = weightClasses[0].circle;
      return circle.member(circle.ceiling(key));
    }
    int best = -1;
    long bestDistance = 1;
    long bestPull = 0;
    for (WeightClass weightClass : weightClasses) {
      SortedPoints circle = weightClass.circle;
      int first = circle.ceiling(key);
      for (int point = first; point < first + circle.size(); point++) {
        long distance = circle.position(point) - key;
        if (distance * bestPull > bestDistance * weightClass.greatestPull) {
          break;
        }
        int member = circle.member(point);
        long lead = bestDistance * pulls[member] - distance * bestPull;
        if (lead > 0 || (lead == 0 && member < best)) {
          best = member;
          bestDistance = distance;
          bestPull = pulls[member];
        }
      }
    }
    return best;
  }

  @Override
  IntSupplier fallbacks(long hash, int owner) {
    RingWalk walk = new RingWalk(weightClasses, pulls, hash >>> 32);
    walk.nextMember(); // The owner.
    return walk::nextMember;
  }

  @Override
  public double share(int index) {
    return shares[index];
  }

  @Override
  long hashAt(double fraction) {
    return (long) (fraction * SortedPoints.LAP) << 32;
  }

  @Override
  public Space space() {
    return new Space("ring " + keyHash, SortedPoints.LAP);
  }

  @Override
  public Runs runs() {
    return equalPulls
        ? new PointRuns(weightClasses[0].circle)
        : new WeightedRuns(weightClasses, pulls);
  }

  /**
   * Makes a circle for other members from whichever weight class of this ring has most of its
   * points.
   */
  private SortedPoints reuse(List<Member> wanted, int[] counts) {
    Map<String, Integer> indexes = new HashMap<>();
    for (int i = 0; i < wanted.size(); i++) {
      indexes.put(wanted.get(i).id(), i);
    }
    WeightClass closest = null;
    int[] renumbered = {};
    int kept = 0;
    for (WeightClass weightClass : weightClasses) {
      int[] matches = new int[pulls.length];
      int shared = 0;
      for (int old = 0; old < matches.length; old++) {
        int now = indexes.getOrDefault(members().get(old).id(), -1);
        matches[old] = now >= 0 && counts[now] == weightClass.counts[old] ? now : -1;
        shared += matches[old] < 0 ? 0 : weightClass.counts[old];
      }
      if (shared > kept) {
        closest = weightClass;
        renumbered = matches;
        kept = shared;
      }
    }
    if (closest == null) {
      return SortedPoints.of(source, wanted, counts);
    }
    if (Arrays.equals(renumbered, IntStream.range(0, counts.length).toArray())) {
      return closest.circle;
    }
    int[] missing = counts.clone();
    Arrays.stream(renumbered).filter(now -> now >= 0).forEach(now -> missing[now] = 0);
    return closest.circle.merge(renumbered, kept, SortedPoints.of(source, wanted, missing));
  }

  /** With equal pulls, each point owns the positions back to the point before it. */
  private static final class PointRuns extends Runs {
    private final SortedPoints circle;
    private int point;

    PointRuns(SortedPoints circle) {
      super(SortedPoints.LAP);
      this.circle = circle;
      point = circle.size();
    }

    @Override
    void advance() {
      long end = start;
      // A point that collides with a lower member's owns nothing.
      while (start == end) {
        owner = circle.member(point--);
        start = point < 0 ? 0 : circle.position(point) + 1;
      }
    }
  }
}
