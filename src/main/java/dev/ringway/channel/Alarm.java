package dev.ringway.channel;

import dev.ringway.overload.TcpState;
import io.netty.channel.Channel;
import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.FastThreadLocal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A connection's one timeout. Setting it is a field write, which matters at several times a
 * request; each event loop looks over its alarms ten times a second. An alarm is never early.
 * Confined to its event loop.
 */
public final class Alarm {
  private static final long TICK_MILLIS = 100;
  private static final FastThreadLocal<Sweep> SWEEPS = new FastThreadLocal<>();

  private final Sweep sweep;
  private @Nullable Runnable action;
  private long due = Long.MAX_VALUE;

  /** Makes an alarm that is not set. It lives until it is {@linkplain #cancel cancelled}. */
  public Alarm(EventExecutor loop, Runnable action) {
    Sweep existing = SWEEPS.getIfExists();
    this.sweep = existing == null ? new Sweep() : existing;
    if (existing == null) {
      SWEEPS.set(sweep);
      loop.scheduleWithFixedDelay(sweep, TICK_MILLIS, TICK_MILLIS, TimeUnit.MILLISECONDS);
    }
    this.action = action;
    sweep.alarms.add(this);
  }

  public void set(Duration timeout) {
    due = sweep.tick + (timeout.toMillis() + TICK_MILLIS - 1) / TICK_MILLIS + 1;
  }

  /**
   * Returns true after setting it for what is left of the timeout, if the socket's peer is still
   * reading.
   */
  public boolean extendWhileRead(@Nullable Channel socket, Duration timeout) {
    Duration left = TcpState.patienceLeft(socket, timeout);
    if (!left.isZero()) {
      set(left);
    }
    return !left.isZero();
  }

  public void clear() {
    due = Long.MAX_VALUE;
  }

  /** Lets go of the action at once, or all that it reaches would live until the next sweep. */
  public void cancel() {
    action = null;
  }

  private static final class Sweep implements Runnable {
    private static final Logger log = LoggerFactory.getLogger(Alarm.class);

    private final List<Alarm> alarms = new ArrayList<>();
    private long tick;

    @Override
    public void run() {
      tick++;
      // Backwards, so that the last can fill a gap, and alarms that an action adds are left alone.
      for (int i = alarms.size() - 1; i >= 0; i--) {
        Alarm alarm = alarms.get(i);
        Runnable action = alarm.action;
        if (action == null) {
          alarms.set(i, alarms.get(alarms.size() - 1));
          alarms.remove(alarms.size() - 1);
        } else if (alarm.due <= tick) {
          alarm.clear();
          ring(action);
        }
      }
    }

    private static void ring(Runnable action) {
      try {
        action.run();
      } catch (RuntimeException e) {
        log.error("A timeout could not be handled", e);
      }
    }
  }
}
