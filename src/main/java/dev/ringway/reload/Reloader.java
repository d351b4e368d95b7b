package dev.ringway.reload;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.binding.AdminAvailability;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.StartupFailures;
import dev.ringway.edition.Editions;
import dev.ringway.launch.Executable;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.context.environment.EnvironmentChangeEvent;
import org.springframework.cloud.context.refresh.ContextRefresher;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.PropertySource;

/** Reads the settings again and applies them, whoever asks. */
public final class Reloader implements ApplicationListener<EnvironmentChangeEvent>, Ordered {
  private static final Logger log = LoggerFactory.getLogger(Reloader.class);
  private static final Logger audit = LoggerFactory.getLogger("ringway.audit");
  private static final Request REFRESH = new Request("refresh", () -> {});

  private final ConfigurableApplicationContext context;
  private final ConfigurableEnvironment environment;
  private final ObjectProvider<ContextRefresher> refreshers;
  private final Changeover changeover;
  private final Editions editions;
  private final SettingsFiles files;

  // Guarded by this.
  private SettingValues accepted;
  private Request request = REFRESH;
  private @Nullable Report report;
  private @Nullable String lastRefusal;

  /** {@code check} runs when the files have been read, and may refuse them. */
  private record Request(String caller, Runnable check) {}

  Reloader(
      ConfigurableApplicationContext context,
      ObjectProvider<ContextRefresher> refreshers,
      Changeover changeover,
      Editions editions,
      SettingsFiles files) {
    this.context = context;
    this.environment = context.getEnvironment();
    this.refreshers = refreshers;
    this.changeover = changeover;
    this.editions = editions;
    this.files = files;
    this.accepted = new SettingValues(environment);
  }

  /** It blocks, and throws a {@link RefusedReloadException} if it changed nothing. */
  public Report reload(String caller) {
    return reload(caller, () -> {});
  }

  Report reload(String caller, Runnable check) {
    ContextRefresher refresher = refreshers.getIfUnique();
    if (refresher == null) {
      throw refusal("Reloads need spring.cloud.refresh.enabled, which is false");
    }
    // In the order in which Spring Cloud's own refresh takes them.
    synchronized (refresher) {
      synchronized (this) {
        request = new Request(caller, check);
        report = null;
        try {
          if (refresher instanceof AtomicRefresh own && Executable.runsIn(environment)) {
            own.updateEnvironment();
          } else {
            // An application's own beans must hear that their settings have changed.
            refresher.refresh();
          }
          return requireNonNullElse(report, Report.withoutPools(List.of()));
        } finally {
          request = REFRESH;
        }
      }
    }
  }

  /**
   * Runs {@code reading}, which changes the environment, and undoes that unless all is accepted.
   */
  synchronized void apply(Runnable reading) {
    MutablePropertySources sources = environment.getPropertySources();
    List<PropertySource<?>> before = sources.stream().toList();
    SettingValues values = new SettingValues(environment);
    try {
      reading.run();
      request.check().run();
      files.refuseEmptied();
      applySince(values);
    } catch (RuntimeException e) {
      String reason = StartupFailures.explain(environment, e);
      restore(sources, before);
      throw refusal(reason);
    }
    accept();
  }

  /** For a change that came another way, as by an application's own refresher. */
  @Override
  public synchronized void onApplicationEvent(EnvironmentChangeEvent changed) {
    try {
      applySince(accepted);
    } catch (RuntimeException e) {
      throw refusal(StartupFailures.explain(environment, e));
    }
    accept();
  }

  private void applySince(SettingValues before) {
    SettingValues now = new SettingValues(environment);
    List<String> changed = now.changedSince(before);
    if (changed.stream().anyMatch(this::concernsRingway)) {
      report = changeover.apply(changed);
      audit.info("caller={} reload: {}", request.caller(), report.summary());
    } else if (!changed.isEmpty()) {
      report = Report.withoutPools(changed);
    }
    accepted = now;
  }

  private boolean concernsRingway(String setting) {
    return Executable.runsIn(environment)
        || setting.startsWith("ringway.")
        || (setting.startsWith(SpringSettings.GATEWAY) && isUsed());
  }

  private boolean isUsed() {
    return AdminAvailability.in(environment, context.getClassLoader()) != AdminAvailability.UNUSED;
  }

  private void accept() {
    lastRefusal = null;
    editions.setLastRefused(false);
    files.noteAccepted();
  }

  /** The watch tries again and again, and a reason is logged once. */
  private synchronized RefusedReloadException refusal(String reason) {
    RefusedReloadException refused = new RefusedReloadException(reason);
    if (!reason.equals(lastRefusal) || !request.caller().equals(SettingsWatch.CALLER)) {
      log.warn("{}", refused.getReason());
    }
    lastRefusal = reason;
    editions.setLastRefused(true);
    return refused;
  }

  /** The environment is in use, so it is never left empty. */
  private static void restore(MutablePropertySources sources, List<PropertySource<?>> before) {
    sources.stream()
        .filter(added -> !before.contains(added))
        .toList()
        .forEach(added -> sources.remove(added.getName()));
    before.forEach(sources::addLast);
  }

  /** Before Spring Cloud binds its beans anew, so that a refusal stops that too. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }
}
