package dev.ringway.placement;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * An algorithm and its options: everything but the members that decides where keys go.
 *
 * @param points {@code ring.points}
 * @param hash {@code ring.hash}
 * @param pointLabel {@code ring.point-label}
 * @param tableSize {@code maglev.table-size}
 */
public record Scheme(
    Algorithm algorithm, int points, RingHash hash, String pointLabel, int tableSize) {
  /** The most points in one pool, which then takes about 63 MiB. */
  static final int POINT_LIMIT = 1 << 23;

  private static final int MAX_POINTS_EACH = 65_536;
  private static final int MAX_TABLE_SIZE = 5_000_011;

  public Scheme {
    if (points < 1 || points > MAX_POINTS_EACH) {
      throw new IllegalArgumentException(
          "ring.points is " + points + "; expected a whole number from 1 to " + MAX_POINTS_EACH);
    }
    LabelledPoints.checkLabel(pointLabel, points);
    if (tableSize > MAX_TABLE_SIZE || !isPrime(tableSize)) {
      throw new IllegalArgumentException(
          "maglev.table-size is "
              + tableSize
              + "; expected a prime up to "
              + MAX_TABLE_SIZE
              + ", such as 65537");
    }
  }

  /** The algorithm with default options. */
  public static Scheme of(Algorithm algorithm) {
    return new Scheme(algorithm, 4096, RingHash.XXH3, "{id}#{n}", 65_537);
  }

  /** Canonical text of the algorithm and of only those options that it reads. */
  public String describe() {
    return switch (algorithm) {
      case RING -> "ring points=" + points + " hash=" + hash + " point-label=" + pointLabel;
      case MAGLEV -> "maglev table-size=" + tableSize;
      case KETAMA, NGINX, SLOTS, RENDEZVOUS, MODULO, HAPROXY, INGRESS_NGINX -> algorithm.toString();
    };
  }

  /**
   * Checks cheaply that the members can be placed. Overlapping slot claims are refused under every
   * algorithm, so that a later switch to {@code slots} cannot fail on them.
   *
   * @throws IllegalArgumentException with a message for the user
   */
  public void check(List<Member> members) {
    int size = members.size();
    if (size > SortedPoints.MAX_MEMBERS) {
      throw new IllegalArgumentException(
          "there are " + size + " backends; expected at most " + SortedPoints.MAX_MEMBERS);
    }
    Set<String> ids = new HashSet<>();
    for (Member member : members) {
      if (!ids.add(member.id())) {
        throw new IllegalArgumentException(
            "id '" + member.id() + "' is used twice; expected each id once");
      }
    }
    SlotTable.checkClaims(members);
    switch (algorithm) {
      case RING ->
          checkPoints((long) points * size, "ring.points " + points + " for " + size + " backends");
      case NGINX, INGRESS_NGINX -> {
        long weight = AbstractPlacement.totalWeight(members);
        checkPoints(
            NginxPoints.PER_WEIGHT * weight, algorithm + " with a total weight of " + weight);
      }
      case KETAMA ->
          checkPoints((long) KetamaPoints.PER_MEMBER * size, "ketama with " + size + " backends");
      case MAGLEV -> {
        if (tableSize < size) {
          throw new IllegalArgumentException(
              "maglev.table-size is "
                  + tableSize
                  + "; expected a prime no less than the "
                  + size
                  + " backends");
        }
      }
      case HAPROXY -> {
        members.forEach(Haproxy::check);
        long weight = AbstractPlacement.totalWeight(members);
        checkPoints(Haproxy.POINTS_PER_WEIGHT * weight, "haproxy with a total weight of " + weight);
      }
      case SLOTS, RENDEZVOUS, MODULO -> {}
    }
  }

  /** Checks and places the members, which may be in any order, or none. */
  public Placement place(List<Member> members) {
    return place(members, null);
  }

  /**
   * Gives the same result as {@link #place(List)}, sooner if {@code previous} has points to lend.
   */
  public Placement place(List<Member> members, @Nullable Placement previous) {
    check(members);
    List<Member> sorted = members.stream().sorted(Comparator.comparing(Member::id)).toList();
    return switch (algorithm) {
      case RING -> new Ring(new LabelledPoints(points, hash, pointLabel), sorted, previous);
      case KETAMA -> new Ring(new KetamaPoints(), sorted, previous);
      case NGINX -> new Ring(new NginxPoints(false), sorted, previous);
      case INGRESS_NGINX -> new Ring(new NginxPoints(true), sorted, previous);
      case HAPROXY -> new Haproxy(sorted);
      case SLOTS -> new SlotTable(sorted);
      case RENDEZVOUS -> new Rendezvous(sorted);
      case MAGLEV -> new Maglev(sorted, tableSize);
      case MODULO -> new Modulo(sorted);
    };
  }

  private static void checkPoints(long needed, String cause) {
    if (needed > POINT_LIMIT) {
      throw new IllegalArgumentException(
          cause + " needs " + needed + " points; expected at most " + POINT_LIMIT);
    }
  }

  private static boolean isPrime(int number) {
    return number >= 2
        && IntStream.rangeClosed(2, (int) Math.sqrt(number)).noneMatch(d -> number % d == 0);
  }
}
