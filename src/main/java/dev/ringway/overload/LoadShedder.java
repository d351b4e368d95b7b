package dev.ringway.overload;

import dev.ringway.overload.Holder.Activity;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import java.util.function.ToLongFunction;

/**
 * Keeps the accounts of one event loop, and sheds its holders when the budget runs short.
 *
 * <p>Near a limit, those that have been quiet beyond their grace go, the longest quiet first. When
 * buffers grow on regardless, as in a burst, there is no grace: refusing new requests would not
 * stop the growth, and would hit the wrong clients.
 */
final class LoadShedder {
  private static final int TICKS_PER_SECOND = 10;

  private static final int CRITICAL_PERCENT = 85;

  /** The shared count is updated in steps, to keep the loops from contending for it. */
  private static final int UNPUBLISHED_BYTES = 64 << 10;

  /** Below these, shedding a stalled holder, or any other, frees too little to be worth it. */
  private static final int STALLED_BYTES = 4 << 10;

  private static final int HEAVY_BYTES = 32 << 10;

  private record Candidate(Account account, Activity activity, long lastProgress) {}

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
    shed(buffers, buffers.excess(), true, LoadShedder::isWorthItsBytes, Account::bytes);
    shed(
        streams,
        streams.excess(),
        true,
        (account, activity) -> account.hasStream() && activity != Activity.BUSY,
        account -> 1);
    Budget.Meter connections = budget.of(Resource.CONNECTIONS);
    shed(
        connections,
        connections.excess(),
        true,
        (account, activity) -> account.holder().isConnection() && activity != Activity.BUSY,
        account -> 1);
    if (isOverdrawn()) {
      rescue();
    }
  }

  private void rescue() {
    try {
      accounts.forEach(Account::recount);
      publish();
      if (isOverdrawn()) {
        shed(buffers, buffers.excess(), false, LoadShedder::isWorthItsBytes, Account::bytes);
      }
    } finally {
      rescuing = false;
    }
  }

  private static boolean isWorthItsBytes(Account account, Activity activity) {
    return account.bytes()
        >= (activity == Activity.STALLED || activity == Activity.OPENING
            ? STALLED_BYTES
            : HEAVY_BYTES);
  }

  /** The kernel asks for more only when much of its buffer has drained, which can take a while. */
  private static boolean isBeingRead(Candidate candidate) {
    Channel socket = candidate.account().holder().fullSocket();
    TcpState state = socket == null ? null : TcpState.of(socket);
    return state != null && state.millisSinceSent() < candidate.activity().graceSeconds * 1000L;
  }

  private void shed(
      Budget.Meter meter,
      long excess,
      boolean withGrace,
      BiPredicate<Account, Activity> eligible,
      ToLongFunction<Account> freed) {
    if (excess <= 0) {
      return;
    }
    List<Candidate> candidates = new ArrayList<>();
    for (Account account : accounts) {
      Activity activity = account.holder().activity();
      boolean due = tick - account.lastProgress() > (long) activity.graceSeconds * TICKS_PER_SECOND;
      if ((due || !withGrace) && eligible.test(account, activity)) {
        candidates.add(new Candidate(account, activity, account.lastProgress()));
      }
    }
    candidates.sort(
        Comparator.comparing(Candidate::activity).thenComparingLong(Candidate::lastProgress));
    // Loops that sweep at the same moment must not each shed the whole excess.
    long left = withGrace ? (excess + budget.loops() - 1) / budget.loops() : excess;
    for (int i = 0; i < candidates.size() && left > 0; i++) {
      Account account = candidates.get(i).account();
      if (withGrace && isBeingRead(candidates.get(i))) {
        account.noteProgress();
      } else if (!account.isClosed()) {
        left -= freed.applyAsLong(account);
        account.close();
        meter.countShed();
        account.holder().shed();
      }
    }
    publish();
  }
}
