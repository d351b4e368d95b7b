package dev.ringway.relay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import io.netty.channel.DefaultEventLoop;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MovedStreamWatchTest {
  private static final Duration WINDOW = Duration.ofMillis(500);

  private final EventLoop loop = new DefaultEventLoop();

  @AfterEach
  void stop() {
    loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
  }

  @Test
  void streamsEndSpreadOverTheWindow() {
    Queue<Duration> ends = new ConcurrentLinkedQueue<>();
    for (int i = 0; i < 300; i++) {
      long start = System.nanoTime();
      loop.execute(
          () ->
              new MovedStreamWatch(
                  loop,
                  WINDOW,
                  () -> true,
                  () -> Duration.ZERO,
                  () -> ends.add(Duration.ofNanos(System.nanoTime() - start))));
    }
    Eventually.passes(() -> assertThat(ends).hasSize(300));
    // A slow machine can only make more of them late.
    assertThat(ends)
        .filteredOn(end -> end.compareTo(WINDOW.dividedBy(2)) > 0)
        .hasSizeGreaterThan(75);
  }

  @Test
  void aStreamWhoseKeyIsBackInTimeStays() {
    AtomicInteger looks = new AtomicInteger();
    AtomicInteger ends = new AtomicInteger();
    loop.execute(
        () ->
            new MovedStreamWatch(
                loop,
                WINDOW,
                () -> looks.incrementAndGet() == 1,
                () -> Duration.ZERO,
                ends::incrementAndGet));
    Eventually.passes(() -> assertThat(looks).hasValueGreaterThan(3));
    assertThat(ends).hasValue(0);
  }
}
