package dev.ringway.relay;

import dev.ringway.channel.Alarm;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Ends a stream whose key has moved, at a random moment of the pool's window, so that its clients
 * do not all reconnect at once. One whose key is back by then stays.
 */
final class MovedStreamWatch {
  private static final Duration LONGEST_POLL = Duration.ofSeconds(1);
  private static final int POLLS_PER_WINDOW = 10;

  private final BooleanSupplier hasMoved;
  private final Supplier<Duration> timeToFinish;
  private final Runnable endStream;
  private final Duration poll;
  private final long spreadMillis;
  private final Alarm alarm;
  private boolean due;

  MovedStreamWatch(
      EventLoop loop,
      Duration window,
      BooleanSupplier hasMoved,
      Supplier<Duration> timeToFinish,
      Runnable endStream) {
    this.timeToFinish = timeToFinish;
    Duration part = window.dividedBy(POLLS_PER_WINDOW);
    this.poll = part.compareTo(LONGEST_POLL) < 0 ? part : LONGEST_POLL;
    this.spreadMillis = window.minus(poll).toMillis();
    this.hasMoved = hasMoved;
    this.endStream = endStream;
    this.alarm = new Alarm(loop, this::look);
    alarm.set(poll);
  }

  private void look() {
    if (!hasMoved.getAsBoolean()) {
      due = false;
      alarm.set(poll);
    } else if (due && timeToFinish.get().toMillis() > 0) {
      alarm.set(timeToFinish.get());
    } else if (due) {
      endStream.run();
    } else {
      due = true;
      alarm.set(Duration.ofMillis(ThreadLocalRandom.current().nextLong(spreadMillis + 1)));
    }
  }

  void cancel() {
    alarm.cancel();
  }
}
