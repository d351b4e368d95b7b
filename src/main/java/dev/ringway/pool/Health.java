package dev.ringway.pool;

import dev.ringway.config.HealthSettings;
import dev.ringway.text.Text;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Whether a backend should get requests. It is up while there is no {@link DownCause} against it.
 * Thread-safe. A request that succeeds on a healthy backend takes no lock.
 */
public final class Health {
  private static final Logger log = LoggerFactory.getLogger(Health.class);

  /** What a trial request can clear. One to a silent backend would hang, so that is probed. */
  private static final int TRIABLE =
      DownCause.CONNECT_FAILED.bit() | DownCause.DROPS_REQUESTS.bit() | DownCause.STATUS.bit();

  private static final int UNANSWERING =
      DownCause.CONNECT_FAILED.bit() | DownCause.DROPS_REQUESTS.bit() | DownCause.SILENT.bit();

  private static final int CHECKS = DownCause.CHECK_FAILED.bit() | DownCause.UNCHECKED.bit();

  /** Why a backend is down, and since when it has been. */
  public record Down(DownCause cause, Instant since) {}

  private final String name;
  private final PoolHealth pool;

  private final AtomicLong nextTrial = new AtomicLong();
  private volatile int causes;

  /** Whether a good answer has anything to clear. */
  private volatile boolean troubled;

  private volatile boolean checkedOnce;

  // Guarded by this.
  private long downSince;
  private int failedConnects;
  private int unansweredRequests;
  private final Set<Integer> keysWithFailedStatus = new HashSet<>();
  private int checksAgainstVerdict;

  Health(PoolHealth pool, String id, boolean checked) {
    this.name = Text.quote(id) + " of pool " + pool.pool;
    this.pool = pool;

    this.causes = checked ? DownCause.UNCHECKED.bit() : 0;
    this.downSince = pool.clock.millis();
  }

  /** The health of a backend whose place is held. Nothing brings it up. */
  static Health held(PoolHealth pool, String id, long since) {
    Health health = new Health(pool, id, false);
    health.causes = DownCause.HELD.bit();
    health.downSince = since;
    return health;
  }

  private HealthSettings.Passive passive() {
    return pool.settings().passive();
  }

  public boolean isUp() {
    return causes == 0;
  }

  /** Whether keys and pins stay with it, as under {@code failover: none} they always do. */
  public boolean keepsKeys() {
    return causes == 0 || !pool.failsOver();
  }

  /**
   * Whether it is up, or has only yet to pass a check. A pin shows that it has served, here or
   * through another replica.
   */
  public boolean takesPinnedKeys() {
    return (causes & ~DownCause.UNCHECKED.bit()) == 0;
  }

  /** One client can bring about an ejection by status, so that ends nobody's pin. */
  boolean keepsPins(boolean draining) {
    return takesPinnedKeys()
        || causes == DownCause.STATUS.bit()
        || (!pool.failsOver() && !draining);
  }

  public boolean has(DownCause cause) {
    return (causes & cause.bit()) != 0;
  }

  /**
   * Whether checks or traffic have shown it to be down. One client can bring about an ejection by
   * status.
   */
  boolean hasFailed() {
    return (causes & (UNANSWERING | DownCause.CHECK_FAILED.bit())) != 0
        && !awaitsFirstCheck()
        && !has(DownCause.NOT_READY);
  }

  /** Whether its first check is still to end. */
  public boolean awaitsFirstCheck() {
    return has(DownCause.UNCHECKED) && !checkedOnce;
  }

  /** Null while it is up. */
  public synchronized @Nullable Down down() {
    return Stream.of(DownCause.values())
        .filter(this::has)
        .findFirst()
        .map(cause -> new Down(cause, Instant.ofEpochMilli(downSince)))
        .orElse(null);
  }

  /** Whether it is up, or is due the one trial request of this cooldown, which this call takes. */
  public boolean admit() {
    int current = causes;
    if (current == 0 || (current & ~TRIABLE) != 0) {
      return current == 0;
    }
    long due = nextTrial.get();
    long now = pool.clock.millis();
    return now >= due && nextTrial.compareAndSet(due, now + passive().cooldown().toMillis());
  }

  /** What {@link #admit} would say, without taking the trial. */
  public boolean wouldAdmit() {
    int current = causes;
    return current == 0 || ((current & ~TRIABLE) == 0 && pool.clock.millis() >= nextTrial.get());
  }

  /** A request got an answer. {@code key} tells requests for one thing from those for another. */
  public void answered(int status, IntSupplier key) {
    List<Integer> failing = passive().statuses();
    if (failing.isEmpty() || !failing.contains(status)) {
      if (troubled) {
        clearTrouble();
      }
    } else if (countFailedStatus(key.getAsInt()) && !has(DownCause.STATUS)) {
      pool.ejectByStatus(this);
    }
  }

  /** It has answered. */
  public synchronized void clearTrouble() {
    troubled = false;
    failedConnects = 0;
    unansweredRequests = 0;
    keysWithFailedStatus.clear();
    withdraw(UNANSWERING | DownCause.STATUS.bit(), "it answered a request");
  }

  /** One key that fails may be a broken URL, which any backend would fail. */
  private synchronized boolean countFailedStatus(int key) {
    troubled = true;
    failedConnects = 0;
    unansweredRequests = 0;
    int needed = Math.max(2, passive().failures());
    if (keysWithFailedStatus.size() < needed) {
      keysWithFailedStatus.add(key);
    }
    withdraw(UNANSWERING, "it answered a request");
    return keysWithFailedStatus.size() == needed;
  }

  /** No connection could be made, which no request can be to blame for. */
  public synchronized void connectFailed() {
    if (passive().enabled()) {
      troubled = true;
      failedConnects = Math.min(failedConnects + 1, passive().failures());
      if (failedConnects == passive().failures()) {
        object(DownCause.CONNECT_FAILED);
      }
    }
  }

  /** A request got no answer, for which the request may be to blame. Only a probe can tell. */
  public synchronized void requestFailed() {
    if (passive().enabled() && unansweredRequests < passive().failures()) {
      troubled = true;
      if (++unansweredRequests == passive().failures()) {
        pool.raiseDoubt();
      }
    }
  }

  /** Whether enough requests in a row have failed to call for a probe. */
  public synchronized boolean isSuspected() {
    return unansweredRequests == passive().failures();
  }

  /** A probe has shown that it lives. */
  public synchronized void acquit() {
    unansweredRequests = 0;
    withdraw(DownCause.SILENT.bit(), "it answered a probe");
  }

  /** A probe has confirmed a suspicion. */
  public synchronized void convict(DownCause cause) {
    unansweredRequests = 0;
    object(cause);
    // A later probe can find that what was silent now refuses connections.
    if (cause != DownCause.SILENT) {
      withdraw(DownCause.SILENT.bit(), "");
    }
  }

  /** An active check ended. One pass is enough for a backend that has never been up. */
  public synchronized void checked(boolean passed) {
    boolean firstPass = passed && has(DownCause.UNCHECKED);
    int needed = passed ? pool.settings().healthyThreshold() : pool.settings().unhealthyThreshold();
    if (!firstPass && passed != has(DownCause.CHECK_FAILED)) {
      checksAgainstVerdict = 0;
    } else if (firstPass || ++checksAgainstVerdict >= needed) {
      checksAgainstVerdict = 0;
      failedConnects = 0;
      if (passed) {
        withdraw(CHECKS | UNANSWERING, "its checks pass");
      } else {
        object(DownCause.CHECK_FAILED);
      }
    }
    checkedOnce = true;
  }

  synchronized void setReady(boolean ready) {
    if (ready) {
      // Checks that it failed while it was starting do not count, and the next is due at once.
      checkedOnce &= !(has(DownCause.NOT_READY) && has(DownCause.UNCHECKED));
      withdraw(DownCause.NOT_READY.bit(), "it is ready");
    } else {
      object(DownCause.NOT_READY);
    }
  }

  /** Counts afresh under new settings, and drops the causes that nothing would clear under them. */
  synchronized void reconsider() {
    failedConnects = 0;
    unansweredRequests = 0;
    keysWithFailedStatus.clear();
    checksAgainstVerdict = 0;
    withdraw(
        (pool.settings().hasCheck() ? 0 : CHECKS)
            | (passive().enabled() ? 0 : UNANSWERING)
            | (passive().statuses().isEmpty() ? DownCause.STATUS.bit() : 0),
        "its health is now judged otherwise");
  }

  synchronized void pardonStatus() {
    withdraw(DownCause.STATUS.bit(), "at most half of a pool is ejected by status");
  }

  synchronized void object(DownCause cause) {
    int before = causes;
    if ((cause.bit() & (TRIABLE | UNANSWERING)) != 0) {
      troubled = true;
      nextTrial.set(pool.clock.millis() + passive().cooldown().toMillis());
    }
    causes = before | cause.bit();
    if (before == 0) {
      downSince = pool.clock.millis();
      pool.countEjection(cause);
    }
    if ((before & ~DownCause.UNCHECKED.bit()) == 0) {
      log.warn("Backend {} is down: {}", name, cause.detail());
    }
  }

  private void withdraw(int bits, String reason) {
    int before = causes;
    causes = before & ~bits;
    if (causes == 0 && (before & ~DownCause.UNCHECKED.bit()) != 0) {
      log.info("Backend {} is up: {}", name, reason);
    }
  }
}
