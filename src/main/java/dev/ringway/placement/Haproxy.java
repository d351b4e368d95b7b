package dev.ringway.placement;

import java.util.BitSet;
import java.util.List;
import java.util.function.IntSupplier;

/**
 * HAProxy's {@code hash-type consistent}. A key belongs to the nearest point in either direction,
 * and the earlier point wins a tie. Of several points at one position, the lowest id's counts.
 */
final class Haproxy extends AbstractPlacement implements Partition {
  static final int POINTS_PER_WEIGHT = 16;
  private static final int MAX_WEIGHT = 256;
  private static final int SDBM_FACTOR = 65_599;

  private final SortedPoints circle;
  private final double[] shares;

  Haproxy(List<Member> members) {
    super(members);
    int[] counts =
        members.stream().mapToInt(member -> POINTS_PER_WEIGHT * member.weight()).toArray();
    circle = SortedPoints.of(Haproxy::fill, members, counts);
    shares = members.isEmpty() ? new double[0] : Partition.shares(runs(), members.size());
  }

  /** Throws an IllegalArgumentException for a server that HAProxy could not have. */
  static void check(Member member) {
    if (!member.id().matches("[1-9][0-9]{0,9}")
        || Long.parseLong(member.id()) > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "id is '"
              + member.id()
              + "'; expected under haproxy the server's number, such as 1: its id in HAProxy, or else its place in the list");
    }
    if (member.weight() > MAX_WEIGHT) {
      throw new IllegalArgumentException(
          "weight of '"
              + member.id()
              + "' is "
              + member.weight()
              + "; expected under haproxy at most "
              + MAX_WEIGHT);
    }
  }

  private static void fill(String id, int count, int[] positions) {
    int first = Integer.parseInt(id) * POINTS_PER_WEIGHT * MAX_WEIGHT;
    for (int n = 0; n < count; n++) {
      positions[n] = mix(first + n);
    }
  }

  private static int mix(int value) {
    int x = 4097 * value + 0x7ed55d16;
    x ^= 0xc761c23c ^ (x >>> 19);
    x = 33 * x + 0x165667b1;
    x = (x + 0xd3a2646c) ^ (x << 9);
    x = 9 * x + 0xfd7046c5;
    x ^= 0xb55a4f09 ^ (x >>> 16);
    return x * 0xc0000001;
  }

  @Override
  public long hash(byte[] key) {
    int sdbm = 0;
    for (byte b : key) {
      sdbm = SDBM_FACTOR * sdbm + Byte.toUnsignedInt(b);
    }
    return (long) mix(sdbm) << 32;
  }

  @Override
  public int owner(long hash) {
    long key = hash >>> 32;
    int after = circle.ceiling(key);
    return memberAt(key - at(after - 1) <= at(after) - key ? firstAtPositionOf(after - 1) : after);
  }

  /** A point's position. Points before the first and after the last lie a lap away. */
  private long at(int point) {
    return point < 0
        ? circle.position(point + circle.size()) - SortedPoints.LAP
        : circle.position(point);
  }

  private int memberAt(int point) {
    return circle.member(point < 0 ? point + circle.size() : point);
  }

  private int firstAtPositionOf(int point) {
    int first = point;
    while (first > -circle.size() && at(first - 1) == at(point)) {
      first--;
    }
    return first;
  }

  @Override
  IntSupplier fallbacks(long hash, int owner) {
    return new Outward(hash >>> 32, owner);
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
    return new Space("haproxy", SortedPoints.LAP);
  }

  @Override
  public Runs runs() {
    return new Runs(SortedPoints.LAP) {
      private int point = circle.size();

      /** A point owns the positions back to halfway from the one before it. */
      @Override
      void advance() {
        long end = start;
        while (start == end) {
          point = firstAtPositionOf(point);
          owner = memberAt(point);
          long halfway = Math.floorDiv(at(point - 1) + at(point), 2);
          start = Math.max(0, Math.min(end, halfway + 1));
          point--;
        }
      }
    };
  }

  /** Walks away from a key in both directions, and yields each member where it first meets it. */
  private final class Outward implements IntSupplier {
    private final long key;
    private final BitSet seen = new BitSet();
    private int before;
    private int after;

    Outward(long key, int owner) {
      this.key = key;
      this.after = circle.ceiling(key);
      this.before = after - 1;
      seen.set(owner);
    }

    @Override
    public int getAsInt() {
      while (true) {
        boolean backwards = key - at(before) <= at(after) - key;
        int last = backwards ? before : after;
        int first = backwards ? firstAtPositionOf(before) : after;
        for (int point = first; point <= last; point++) {
          if (!seen.get(memberAt(point))) {
            seen.set(memberAt(point));
            return memberAt(point);
          }
        }
        if (backwards) {
          before = first - 1;
        } else {
          after++;
        }
      }
    }
  }
}
