package dev.ringway.accesslog;

import dev.ringway.config.Settings;
import dev.ringway.http.Inbound;
import dev.ringway.key.CredentialMask;
import dev.ringway.key.Key;
import dev.ringway.text.Text;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.math.BigDecimal;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One line for each request, written off the event loops. A slow reader loses lines, not traffic.
 */
public final class AccessLog implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger("ringway.access");
  private static final int QUEUED_LINES = 16_384;

  public record Line(
      String route,
      String pool,
      String backend,
      int status,
      String outcome,
      int attempts,
      long headerNanos,
      long totalNanos) {}

  private final Settings.AccessLog settings;
  private final AtomicLong dropped;
  private final ExecutorService writer;

  public AccessLog(Settings.AccessLog settings) {
    AtomicLong lost = new AtomicLong();
    this.settings = settings;
    this.dropped = lost;
    this.writer =
        new ThreadPoolExecutor(
            1,
            1,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(QUEUED_LINES),
            new DefaultThreadFactory("ringway-access-log", true),
            (line, executor) -> lost.incrementAndGet());
  }

  private AccessLog(Settings.AccessLog settings, AccessLog shared) {
    this.settings = settings;
    this.dropped = shared.dropped;
    this.writer = shared.writer;
  }

  /** The same log under other settings. */
  public AccessLog with(Settings.AccessLog other) {
    return new AccessLog(other, this);
  }

  public boolean isEnabled() {
    return settings.enabled();
  }

  public boolean showsTargets() {
    return settings.enabled() && settings.keys();
  }

  /** The last of {@code pools} served it, and it fell back from the others. */
  public void add(Inbound request, @Nullable Key key, List<CredentialMask> pools, Line line) {
    String method = request.method().name();
    String revealing =
        settings.keys()
            ? " client="
                + request.peer().address()
                + " target="
                + Text.excerpt(CredentialMask.showTarget(request.target(), pools))
                + " key="
                + Text.excerpt(key == null ? "" : pools.get(pools.size() - 1).show(key))
            : "";
    writer.execute(() -> write(method, line, revealing));
  }

  private void write(String method, Line line, String revealing) {
    long lost = dropped.getAndSet(0);
    if (lost > 0) {
      log.warn("Dropped {} lines that could not be written in time", lost);
    }
    log.info(
        "method={} route={} pool={} backend={} status={} outcome={} attempts={} headers_ms={} total_ms={}{}",
        Text.excerpt(method),
        Text.quote(line.route()),
        line.pool(),
        Text.quote(line.backend()),
        line.status(),
        line.outcome(),
        line.attempts(),
        millis(line.headerNanos()),
        millis(line.totalNanos()),
        revealing);
  }

  private static BigDecimal millis(long nanos) {
    return BigDecimal.valueOf(nanos / 1000, 3);
  }

  @Override
  public void close() {
    writer.shutdown();
    try {
      writer.awaitTermination(2, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
