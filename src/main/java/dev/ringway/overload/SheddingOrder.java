package dev.ringway.overload;

import static java.util.Objects.requireNonNull;

import dev.ringway.overload.Holder.Activity;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Who pays for a shortage of buffers, first to last.
 *
 * <p>A holder is <em>flowing</em> if it has made progress past its first seconds, in which a client
 * that never reads fills socket buffers and looks the same. It is <em>overdue</em> if it has been
 * quiet beyond its grace. The streams of an HTTP/2 connection are weighed together.
 */
final class SheddingOrder {
  /** Below these, shedding a stalled holder, or any other, frees too little to be worth it. */
  private static final int STALLED_BYTES = 4 << 10;

  private static final int HEAVY_BYTES = 32 << 10;

  /** Sizes below this are those of any transfer, and say nothing of who is to blame. */
  private static final int LARGE_BYTES = 256 << 10;

  /** What a flowing holder has in transit, at most. */
  private static final int READS_IN_TRANSIT = 8;

  /** With this part of all buffers, a connection is large whatever its streams do. */
  private static final int LARGE_SHARE = 16;

  private static final int TELLING_QUIET_MILLIS = 500;

  enum Rank {
    LARGE,
    OVERDUE,
    /** One of a crowd of small, idle streams that together hold most of the buffers. */
    IDLE_CROWD,
    LARGE_BUT_FLOWING,
    NEW,
    FLOWING;

    /** Whether holders of this rank are shed while there is still time to give them their grace. */
    boolean yieldsToGrace() {
      return this == LARGE || this == OVERDUE;
    }
  }

  /**
   * @param size the doublings by which it is large, so that near equals go by how quiet they are
   */
  record Candidate(
      Account account, Rank rank, int size, boolean overdue, Activity activity, long suspicion) {}

  private static final Comparator<Candidate> ORDER =
      Comparator.comparing(Candidate::rank)
          .thenComparingInt(candidate -> -candidate.size())
          .thenComparing(candidate -> !candidate.overdue())
          .thenComparing(candidate -> candidate.overdue() ? candidate.activity() : Activity.BUSY)
          .thenComparingLong(candidate -> -candidate.suspicion());

  private SheddingOrder() {}

  /** {@code held} is what these accounts have together, of a budget of {@code limit}. */
  static List<Candidate> of(List<Account> accounts, long limit, long held) {
    List<Account> worthIt = new ArrayList<>();
    List<Account> idle = new ArrayList<>();
    Map<Account, Long> byConnection = new HashMap<>();
    for (Account account : accounts) {
      Activity activity = account.holder().activity();
      if (account.bytes() >= STALLED_BYTES) {
        if (activity == Activity.STALLED
            || activity == Activity.OPENING
            || account.bytes() >= HEAVY_BYTES
            || hasLargeShare(account, limit)) {
          worthIt.add(account);
          byConnection.merge(account.connection(), account.bytes(), Long::sum);
        } else {
          idle.add(account);
        }
      }
    }
    List<Candidate> candidates = new ArrayList<>();
    for (Account account : worthIt) {
      // A connection's own buffers are not blamed for its streams, which can go one by one.
      long weight =
          account.connection() == account
              ? account.bytes()
              : requireNonNull(byConnection.get(account.connection()));
      candidates.add(weigh(account, weight, limit));
    }
    if (idle.stream().mapToLong(Account::bytes).sum() > held / 2) {
      for (Account account : idle) {
        Rank rank = isFlowing(account) ? Rank.FLOWING : Rank.IDLE_CROWD;
        candidates.add(new Candidate(account, rank, 0, false, Activity.BUSY, suspicionOf(account)));
      }
    }
    candidates.sort(ORDER);
    return candidates;
  }

  private static Candidate weigh(Account account, long weight, long limit) {
    Activity activity = account.holder().activity();
    boolean flowing = isFlowing(account);
    boolean overdue = !flowing && account.isQuietFor(activity.graceSeconds);
    int size = Long.SIZE - Long.numberOfLeadingZeros(weight / LARGE_BYTES);
    Rank rank;
    if (flowing) {
      boolean large =
          account.bytes() > (long) READS_IN_TRANSIT * account.earnedReadSize()
              || hasLargeShare(account, limit);
      rank = large ? Rank.LARGE_BUT_FLOWING : Rank.FLOWING;
    } else {
      rank = size > 0 ? Rank.LARGE : overdue ? Rank.OVERDUE : Rank.NEW;
    }
    return new Candidate(account, rank, size, overdue, activity, suspicionOf(account));
  }

  /**
   * The longest quiet go first. Of those that cannot be told apart yet, the newest made the burst.
   */
  private static long suspicionOf(Account account) {
    long quiet = account.quietMillis();
    return quiet >= TELLING_QUIET_MILLIS ? quiet : -account.ageMillis();
  }

  private static boolean isFlowing(Account account) {
    int seconds = Activity.STALLED.graceSeconds;
    return account.ageMillis() > seconds * 1000L && !account.isQuietFor(seconds);
  }

  private static boolean hasLargeShare(Account account, long limit) {
    return account.connection() != account && account.connection().total() >= limit / LARGE_SHARE;
  }
}
