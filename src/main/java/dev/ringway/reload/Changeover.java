package dev.ringway.reload;

import dev.ringway.config.Settings;
import dev.ringway.config.binding.AdminAvailability;
import dev.ringway.config.binding.SettingsReader;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.config.mistakes.StartupFailures;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionBuilder;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import dev.ringway.edition.GlobalCors;
import dev.ringway.gateway.check.RouteCheck;
import dev.ringway.launch.Executable;
import dev.ringway.pool.Ledger;
import dev.ringway.upstream.Upstream;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.context.event.ApplicationStartedEvent;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.EventListener;
import org.springframework.core.env.ConfigurableEnvironment;

/** Takes the gateway from one edition to the next, and ends what only the earlier ones needed. */
final class Changeover implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Changeover.class);
  private static final long FINISH_POLL_MILLIS = 250;

  private final ConfigurableApplicationContext context;
  private final Editions editions;
  private final EditionBuilder builder;
  private final Ledger ledger;
  private final RouteCheck routeCheck;
  private final RouteRefresh routes;
  private final ObjectProvider<EditionListener> listeners;
  private final ScheduledExecutorService finisher =
      new ScheduledThreadPoolExecutor(
          1,
          new DefaultThreadFactory("ringway-reload", true),
          new ThreadPoolExecutor.DiscardPolicy());
  private LogLevels levels;
  private Settings declared;
  private ServicePools services = ServicePools.NONE;
  private boolean lookScheduled;

  Changeover(
      ConfigurableApplicationContext context,
      Editions editions,
      EditionBuilder builder,
      Ledger ledger,
      RouteCheck routeCheck,
      RouteRefresh routes,
      ObjectProvider<EditionListener> listeners) {
    this.context = context;
    this.editions = editions;
    this.builder = builder;
    this.ledger = ledger;
    this.routeCheck = routeCheck;
    this.routes = routes;
    this.listeners = listeners;
    this.levels = new LogLevels(context.getEnvironment());
    this.declared = editions.current().settings();
  }

  /** Puts the settings that the environment now has in force, or throws and changes nothing. */
  synchronized Report apply(List<String> changed) {
    ConfigurableEnvironment environment = context.getEnvironment();
    boolean executable = Executable.runsIn(environment);
    Warnings warnings = new Warnings(environment);
    Settings settings = SettingsReader.read(environment, warnings, context.getClassLoader());
    SettingValues.refuseThoseReadOnce(changed, executable);
    LogLevels nextLevels = new LogLevels(environment);
    GatewayProperties gateway =
        Binder.get(environment).bindOrCreate(GatewayProperties.PREFIX, GatewayProperties.class);
    Edition before = editions.current();
    checkAdminStays(before.settings(), settings);
    try {
      Edition next =
          builder.next(
              services.addTo(settings, environment),
              GlobalCors.in(environment),
              editions.serving(),
              ledger);
      routeCheck.checkDefinitions(gateway, next, warnings);
      if (!executable) {
        routeCheck.checkBeforeBuilding(gateway, next, warnings);
      }
      listeners.orderedStream().forEach(listener -> listener.prepare(next));
      routes.replace(
          next,
          gateway,
          built -> {
            if (executable) {
              routeCheck.checkBuilt(built, next, warnings);
            }
          },
          () -> builder.adopt(next, ledger));
    } finally {
      endWhatIsUnused();
    }
    declared = settings;
    followServices();
    nextLevels.replace(levels, context);
    levels = nextLevels;
    return Report.of(changed, before, editions.current(), warnings.told());
  }

  /** At the start, so that the first request is sticky. */
  @EventListener
  void onStart(ApplicationStartedEvent started) {
    if (started.getApplicationContext().equals(context)
        && !Executable.runsIn(context.getEnvironment())) {
      routes.whenPublished(() -> finisher.execute(this::followServices));
      routes.awaitFirst();
      followServices();
    }
  }

  /**
   * Gives each service that a route is sticky over its pool, and takes it away with the last such
   * route.
   */
  private synchronized void followServices() {
    List<Route> built = routes.published();
    ServicePools wanted = ServicePools.of(built);
    if (wanted.equals(services) || Executable.runsIn(context.getEnvironment())) {
      return;
    }
    try {
      Edition next =
          builder.next(
              wanted.addTo(declared, context.getEnvironment()), null, editions.serving(), ledger);
      listeners.orderedStream().forEach(listener -> listener.prepare(next));
      routes.keep(next, () -> builder.adopt(next, ledger));
      services = wanted;
    } catch (RuntimeException e) {
      log.error(
          "Routes to {} are not sticky: {}",
          wanted.services(),
          StartupFailures.explain(context.getEnvironment(), e));
    } finally {
      endWhatIsUnused();
    }
  }

  private void endWhatIsUnused() {
    editions.serving().stream()
        .map(upstream -> upstream.router().pool())
        .forEach(pool -> pool.adopt(pool.view()));
    editions.dropFinished();
    settle();
  }

  /** An application that started without the admin API has no beans for it. */
  private void checkAdminStays(Settings before, Settings after) {
    if (!after.admin().equals(before.admin())
        && !context.containsBean("dev.ringway.admin.AdminApi")
        && AdminAvailability.in(context.getEnvironment(), context.getClassLoader())
            == AdminAvailability.SERVED) {
      throw new StartupException(
          "ringway.admin", "A restart is needed for ringway.admin, since the admin API is off");
    }
  }

  private void settle() {
    List<Upstream> serving = editions.serving();
    listeners.orderedStream().forEach(listener -> listener.follow(serving));
    lookAgainSoon();
  }

  private void lookAgainSoon() {
    if (editions.hasFinishing() && !lookScheduled) {
      lookScheduled = true;
      finisher.schedule(this::lookAtRemovedPools, FINISH_POLL_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private synchronized void lookAtRemovedPools() {
    lookScheduled = false;
    if (editions.dropFinished()) {
      settle();
    }
    lookAgainSoon();
  }

  @Override
  public void close() {
    finisher.shutdownNow();
  }
}
