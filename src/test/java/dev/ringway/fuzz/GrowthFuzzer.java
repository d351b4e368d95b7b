package dev.ringway.fuzz;

import static org.junit.jupiter.api.Assertions.fail;

import dev.ringway.gateway.matching.HostFuzzer;
import dev.ringway.key.ForwardingFuzzer;
import dev.ringway.key.TargetFuzzer;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.function.Consumer;

/** Reading a target, a host or a header of 16 KB must cost about 16 times what 1 KB costs. */
final class GrowthFuzzer {
  private static final int SMALL = 1 << 10;
  private static final int LARGE = 16 << 10;

  /** Linear work gives 16, and quadratic work 256. */
  private static final int MAX_RATIO = 40;

  private static final long HARMLESS_NANOS = 2_000_000;

  /** The compiler and other processes can spoil some measurements, but not all. */
  private static final int MEASUREMENTS = 10;

  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

  private GrowthFuzzer() {}

  static void check(String input) {
    String small = Repeats.fill(input, SMALL);
    String large = Repeats.fill(input, LARGE);
    checkLinear("target", TargetFuzzer::read, small, large);
    checkLinear("host", HostFuzzer::read, small, large);
    checkLinear("header", ForwardingFuzzer::read, small, large);
  }

  private static void checkLinear(String kind, Consumer<String> read, String small, String large) {
    long smallNanos = 0;
    long largeNanos = 0;
    for (int i = 0; i < MEASUREMENTS; i++) {
      largeNanos = cpuNanos(read, large);
      if (largeNanos < HARMLESS_NANOS) {
        return;
      }
      smallNanos = cpuNanos(read, small);
      if (largeNanos < MAX_RATIO * smallNanos) {
        return;
      }
    }
    fail("A %s takes %d ns at 1 KB and %d ns at 16 KB".formatted(kind, smallNanos, largeNanos));
  }

  private static long cpuNanos(Consumer<String> read, String text) {
    long start = THREADS.getCurrentThreadCpuTime();
    read.accept(text);
    return THREADS.getCurrentThreadCpuTime() - start;
  }
}
