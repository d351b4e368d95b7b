package dev.ringway.reload;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.upstream.Upstream;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;

/**
 * Reloads when the files have changed and come to rest. It looks at their content by name, which
 * follows a swapped link and a rename alike, on any file system.
 */
final class SettingsWatch implements SmartLifecycle, EditionListener {
  static final String CALLER = "watch";

  private static final Logger log = LoggerFactory.getLogger(SettingsWatch.class);
  private static final Duration POLL = Duration.ofMillis(500);
  private static final Duration REST = Duration.ofMillis(1500);
  private static final Duration REST_IF_CUT_SHORT = Duration.ofSeconds(6);

  /** What a refused reload lacked may have come, such as a Secret or the API server. */
  private static final Duration RETRY = Duration.ofSeconds(30);

  private final SettingsFiles files;
  private final Reloader reloader;
  private final Editions editions;
  private @Nullable ScheduledExecutorService thread;
  private boolean running;

  // The rest belongs to the thread.
  private Map<Path, FileVersion> tried;
  private Map<Path, FileVersion> whole;
  private Map<Path, FileVersion> seen;
  private long seenSinceNanos = System.nanoTime();

  SettingsWatch(SettingsFiles files, Reloader reloader, Editions editions) {
    this.files = files;
    this.reloader = reloader;
    this.editions = editions;
    // A file may have changed since Boot read it, so the first look at rest always reloads.
    this.tried = Map.of();
    this.whole = files.versions();
    this.seen = Map.of();
  }

  @Override
  public synchronized void start() {
    running = true;
    follow(List.of());
  }

  @Override
  public synchronized void follow(List<Upstream> serving) {
    boolean wanted = running && editions.current().settings().watchSettings();
    if (wanted && thread == null) {
      thread =
          Executors.newSingleThreadScheduledExecutor(
              new DefaultThreadFactory("ringway-watch", true));
      thread.scheduleWithFixedDelay(this::look, 0, POLL.toMillis(), TimeUnit.MILLISECONDS);
    } else if (!wanted && thread != null) {
      thread.shutdown();
      thread = null;
    }
  }

  private void look() {
    Map<Path, FileVersion> now = files.versions();
    if (!now.equals(seen)) {
      seen = now;
      seenSinceNanos = System.nanoTime();
    } else if (isDue(Duration.ofNanos(System.nanoTime() - seenSinceNanos))) {
      tried = now;
      reload(now);
      seenSinceNanos = System.nanoTime();
    }
  }

  private boolean isDue(Duration rested) {
    List<Path> changed =
        seen.keySet().stream()
            .filter(file -> !Objects.equals(seen.get(file), tried.get(file)))
            .toList();
    if (changed.isEmpty()) {
      return editions.wasLastRefused() && rested.compareTo(RETRY) >= 0;
    }
    return rested.compareTo(
                changed.stream().anyMatch(this::looksCutShort) ? REST_IF_CUT_SHORT : REST)
            >= 0
        && changed.stream().noneMatch(FileVersion::isBeingWritten);
  }

  private boolean looksCutShort(Path file) {
    FileVersion before = whole.get(file);
    return before != null && requireNonNull(seen.get(file)).looksCutShort(before);
  }

  private void reload(Map<Path, FileVersion> rested) {
    try {
      reloader.reload(
          CALLER,
          () -> {
            files.refuseMissing();
            files.refuseEmptied();
            if (!files.versions().equals(rested)) {
              throw new StartupException("A file changed while it was read");
            }
          });
      whole = rested;
    } catch (RefusedReloadException logged) {
      // The metric shows it too.
    } catch (RuntimeException e) {
      log.error("A reload failed", e);
    }
  }

  @Override
  public synchronized void stop() {
    running = false;
    follow(List.of());
  }

  @Override
  public synchronized boolean isRunning() {
    return running;
  }
}
