package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What a JVM holds. */
record Footprint(long heapBytes, long threads, long descriptors) {
  /**
   * With these a full GC leaves no dead object in place, and clears soft references as a full heap
   * would. Boot keeps each setting's name by one.
   */
  static final List<String> JVM_OPTIONS =
      List.of("-XX:MarkSweepAlwaysCompactCount=1", "-XX:SoftRefLRUPolicyMSPerMB=0");

  private static final Pattern TOTAL = Pattern.compile("\nTotal +\\d+ +(\\d+)");
  private static final long SETTLE_MILLIS = 6000;

  // Caches fill, and pools of threads and connections come and go.
  private static final long HEAP_SLACK = 1 << 20;
  private static final long THREAD_SLACK = 4;
  private static final long DESCRIPTOR_SLACK = 10;

  /** First gives removed pools and idle connections to backends the time to end. */
  static Footprint atRest(long pid) throws IOException, InterruptedException {
    Thread.sleep(SETTLE_MILLIS);
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    // A soft reference outlives the first collection after its use.
    Programs.run("", jcmd, "" + pid, "GC.run");
    // This runs another. The file shows which classes grew.
    String histogram = Programs.run("", jcmd, "" + pid, "GC.class_histogram").output();
    Files.writeString(
        Path.of("target", "reload-heap-" + System.currentTimeMillis() + ".txt"), histogram);
    Matcher total = TOTAL.matcher(histogram);
    assertThat(total.find()).as(histogram).isTrue();
    return new Footprint(Long.parseLong(total.group(1)), count(pid, "task"), count(pid, "fd"));
  }

  private static long count(long pid, String folder) throws IOException {
    try (Stream<Path> entries = Files.list(Path.of("/proc", "" + pid, folder))) {
      return entries.count();
    }
  }

  boolean isLevelWith(Footprint earlier) {
    return heapBytes <= earlier.heapBytes + HEAP_SLACK
        && threads <= earlier.threads + THREAD_SLACK
        && descriptors <= earlier.descriptors + DESCRIPTOR_SLACK;
  }
}
