package dev.ringway.accesslog;

import dev.ringway.api.Routed;
import dev.ringway.config.Settings;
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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LoggingEventBuilder;

/**
 * One line for each request, written off the event loops. A slow reader loses lines, not traffic.
 */
public final class AccessLog implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger("ringway.access");
  private static final int QUEUED_LINES = 16_384;

  /** So that the queue's memory is bounded too. */
  private static final int LONGEST_FIELD = 256;

  record Revealing(String client, String target, String key) {}

  record Line(
      String method,
      String route,
      String pool,
      String backend,
      int status,
      String outcome,
      int attempts,
      long headerNanos,
      long totalNanos,
      @Nullable Revealing revealing,
      Routed.@Nullable Reason reason,
      @Nullable String requestId,
      @Nullable String traceId) {}

  private final Settings.AccessLog settings;
  private final List<CredentialMask> everyPoolsMask;
  private volatile List<CredentialMask> everyRoutesMask = List.of();
  private final Answers answers;
  private final AtomicLong dropped;
  private final ExecutorService writer;

  public AccessLog(Settings.AccessLog settings) {
    AtomicLong lost = new AtomicLong();
    this.settings = settings;
    this.everyPoolsMask = List.of();
    this.answers = new Answers();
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

  private AccessLog(Settings.AccessLog settings, List<CredentialMask> masks, AccessLog shared) {
    this.settings = settings;
    this.everyPoolsMask = masks;
    this.answers = shared.answers;
    this.dropped = shared.dropped;
    this.writer = shared.writer;
  }

  /**
   * The same log under other settings. A target that reached no pool may hold the credentials of
   * any.
   */
  public AccessLog with(Settings.AccessLog other, List<CredentialMask> masks) {
    return new AccessLog(other, masks, this);
  }

  /** Routes may have keys of their own, and so credentials. */
  public void setRouteMasks(List<CredentialMask> masks) {
    everyRoutesMask = masks;
  }

  /** {@code masks} is empty for a request that reached no pool, and ends with that of the key. */
  Revealing reveal(String client, String target, @Nullable Key key, List<CredentialMask> masks) {
    List<CredentialMask> all =
        masks.isEmpty()
            ? Stream.concat(everyPoolsMask.stream(), everyRoutesMask.stream()).distinct().toList()
            : masks;
    return new Revealing(
        cut(client),
        cut(CredentialMask.showTarget(target, all)),
        key == null ? "" : cut(all.get(all.size() - 1).show(key)));
  }

  static String cut(String text) {
    return text.substring(0, Math.min(text.length(), LONGEST_FIELD));
  }

  public Answers answers() {
    return answers;
  }

  boolean isEnabled() {
    return settings.enabled();
  }

  boolean showsTargets() {
    return settings.enabled() && settings.keys();
  }

  void add(Line line) {
    writer.execute(() -> write(line));
  }

  private void write(Line line) {
    long lost = dropped.getAndSet(0);
    if (lost > 0) {
      log.warn("Dropped {} lines that could not be written in time", lost);
    }
    Entry entry =
        new Entry()
            .text("method", line.method())
            .name("route", line.route())
            .plain("pool", line.pool())
            .name("backend", line.backend())
            .plain("status", line.status())
            .plain("outcome", line.outcome())
            .plain("attempts", line.attempts())
            .plain("headers_ms", millis(line.headerNanos()))
            .plain("total_ms", millis(line.totalNanos()));
    Revealing shown = line.revealing();
    if (shown != null) {
      entry.plain("client", shown.client()).text("target", shown.target()).text("key", shown.key());
    }
    entry
        .plain("reason", line.reason() == null ? null : Text.nameOf(line.reason()))
        .plain("request_id", line.requestId())
        .plain("trace_id", line.traceId())
        .write();
  }

  /** A line as text, and as the fields that a structured format shows. */
  private static final class Entry {

    private final StringBuilder message = new StringBuilder(256);
    private LoggingEventBuilder event = log.atInfo();

    /** A value that is safe as it is. With null, the field is left out. */
    Entry plain(String field, @Nullable Object value) {
      return value == null ? this : add(field, value, value);
    }

    Entry name(String field, String value) {
      return add(field, Text.quote(value), value);
    }

    /** What a client wrote. */
    Entry text(String field, String value) {
      return add(field, Text.excerpt(value), value);
    }

    private Entry add(String field, Object inText, Object value) {
      message.append(message.isEmpty() ? "" : " ").append(field).append('=').append(inText);
      event = event.addKeyValue(field, value);
      return this;
    }

    void write() {
      event.log(message.toString());
    }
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
