package dev.ringway.overload;

import dev.ringway.overload.Holder.Activity;
import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * Keeps the accounts of one event loop, and sheds its holders when the budget runs short.
 *
 * <p>Near a limit, those that have been quiet beyond their grace go. When buffers grow on
 * regardless, as in a burst, there is no grace: refusing new requests would not stop the growth,
 * and would hit the wrong clients. {@link SheddingOrder} says who pays for buffers.
 */
final class LoadShedder {
  static final int TICKS_PER_SECOND = 10;
  private static final int CRITICAL_PERCENT = 85;

  /** A connection that holds less than this part of the buffers is never refused for its share. */
  private static final int LEAST_SHARE = 64;

  /** The shared count is updated in steps, to keep the loops from contending for it. */
  private static final int UNPUBLISHED_BYTES = 64 << 10;

  private record Quiet(Account account, Activity activity, long lastProgress) {}

  final Budget.Meter buffers;
  final Budget.Meter streams;
  private final Budget budget;
  private final EventLoop loop;
  private final List<Account> accounts = new ArrayList<>();
  private long tick;
  private long bytes;
  private long published;
  private boolean rescuing;

  LoadShedder(Budget budget, EventLoop loop) {
    this.budget = budget;
    this.loop = loop;
    this.buffers = budget.of(Resource.BUFFERS);
    this.streams = budget.of(Resource.STREAMS);
    long period = 1000 / TICKS_PER_SECOND;
    loop.scheduleWithFixedDelay(this::sweep, period, period, TimeUnit.MILLISECONDS);
  }

  long now() {
    return tick;
  }

  void add(Account account) {
    account.index = accounts.size();
    accounts.add(account);
  }

  void remove(Account account) {
    Account last = accounts.remove(accounts.size() - 1);
    if (last != account) {
      last.index = account.index;
      accounts.set(last.index, last);
    }
  }

  void charge(long change) {
    bytes += change;
    if (Math.abs(bytes - published) >= UNPUBLISHED_BYTES) {
      publish();
      if (change > 0 && !rescuing && isOverdrawn()) {
        // As a task, since the caller is in the middle of a read.
        rescuing = true;
        loop.execute(this::rescue);
      }
    }
  }

  /**
   * A burst can pass the limit before its rescue has run, and a new request must not pay for that.
   */
  boolean isSpent() {
    if (rescuing && buffers.isSpent()) {
      rescue();
    }
    return buffers.isSpent();
  }

  /** A connection may hold as much as it leaves free, so that alone it never causes a shortage. */
  boolean isOverShare(long held) {
    return held > buffers.limit() / LEAST_SHARE && held > -buffers.excess();
  }

  private void publish() {
    buffers.add(bytes - published);
    published = bytes;
  }

  /** A loop within its share leaves it to the others, whose holders are the more likely cause. */
  private boolean isOverdrawn() {
    long critical = buffers.limit() / 100 * CRITICAL_PERCENT;
    return buffers.used() > critical && bytes >= critical / budget.loops();
  }

  private void sweep() {
    tick++;
    // Holders report growth, but not that their bytes have drained.
    if (tick % TICKS_PER_SECOND == 0 || buffers.isNear()) {
      accounts.forEach(Account::recount);
    }
    publish();
    freeBuffers(Math.min(buffers.excess(), bytes - buffers.near() / budget.loops()), true);
    freePlaces(streams, Account::hasStream);
    freePlaces(budget.of(Resource.CONNECTIONS), account -> account.holder().isConnection());
    if (isOverdrawn()) {
      rescue();
    }
  }

  private void rescue() {
    try {
      accounts.forEach(Account::recount);
      publish();
      if (isOverdrawn()) {
        freeBuffers(buffers.excess(), false);
      }
    } finally {
      rescuing = false;
    }
  }

  private void freeBuffers(long excess, boolean withGrace) {
    if (excess <= 0) {
      return;
    }
    long left = excess;
    for (SheddingOrder.Candidate next : SheddingOrder.of(accounts, buffers.limit(), bytes)) {
      if (left <= 0 || (withGrace && !next.rank().yieldsToGrace())) {
        break;
      }
      // A large holder that still has its grace will pay soon enough, so nobody pays in its place.
      left -= next.account().bytes();
      if (next.overdue() || !withGrace) {
        shed(next.account(), buffers);
      }
    }
    publish();
  }

  /** For a resource of which each holder has one. */
  private void freePlaces(Budget.Meter meter, Predicate<Account> holdsOne) {
    long excess = meter.excess();
    if (excess <= 0) {
      return;
    }
    List<Quiet> candidates = new ArrayList<>();
    for (Account account : accounts) {
      Activity activity = account.holder().activity();
      if (activity != Activity.BUSY
          && holdsOne.test(account)
          && account.isQuietFor(activity.graceSeconds)) {
        candidates.add(new Quiet(account, activity, account.lastProgress()));
      }
    }
    candidates.sort(Comparator.comparing(Quiet::activity).thenComparingLong(Quiet::lastProgress));
    // Loops that sweep at the same moment must not each shed the whole excess.
    candidates.stream()
        .limit((excess + budget.loops() - 1) / budget.loops())
        .forEach(quiet -> shed(quiet.account(), meter));
    publish();
  }

  private static void shed(Account account, Budget.Meter meter) {
    if (!account.isClosed()) {
      account.close();
      meter.countShed();
      account.holder().shed();
    }
  }
}
