package dev.ringway.cli;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.direct.DirectLane;
import dev.ringway.edition.Editions;
import dev.ringway.launch.DryRun;
import dev.ringway.pool.BackendSpec;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Router;
import dev.ringway.text.Text;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.context.event.ApplicationEnvironmentPreparedEvent;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.LifecycleProcessor;
import org.springframework.context.support.AbstractApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.env.MapPropertySource;

/**
 * {@code --check}. It makes every bean as a start would, so that it finds the same faults, and then
 * starts none of them.
 */
public final class SettingsCheck {
  private SettingsCheck() {}

  /** Returns the exit status. */
  public static int run(SpringApplication application, String[] arguments, PrintStream out) {
    application.addListeners(new QuietLog());
    application.addInitializers(
        context -> {
          context.getBeanFactory().registerSingleton("ringwayDryRun", new DryRun());
          context
              .getBeanFactory()
              .registerSingleton(
                  AbstractApplicationContext.LIFECYCLE_PROCESSOR_BEAN_NAME, new NoLifecycle());
        });
    try (ConfigurableApplicationContext context = application.run(arguments)) {
      context.getBean(Editions.class).current().routers().forEach(router -> print(router, out));
      printRoutes(context, out);
      int warnings = context.getBean(Warnings.class).count();
      out.println(
          warnings == 0
              ? "The settings are good. The store was not read, so backends added through the admin API are not shown."
              : "The check failed, with "
                  + warnings
                  + (warnings == 1 ? " warning" : " warnings")
                  + " above.");
      return warnings == 0 ? 0 : 1;
    } catch (RuntimeException reportedByBoot) {
      out.println("The check failed: Ringway would not start.");
      return 1;
    }
  }

  private static void print(Router router, PrintStream out) {
    Pool pool = router.pool();
    out.println(
        "Pool "
            + pool.name()
            + ": algorithm "
            + pool.settings().algorithm()
            + ", key from "
            + String.join(", else ", router.keySources()));
    for (BackendSpec backend : pool.snapshot().membership().all()) {
      out.println(
          "  "
              + Text.quote(backend.id())
              + " at "
              + backend.url()
              + ", weight "
              + backend.weight()
              + (backend.isActive() ? "" : ", draining"));
    }
    DiscoverySettings discovery = pool.settings().discovery();
    if (discovery != null) {
      out.println("  discovered from " + discovery.describe());
    } else if (pool.snapshot().backends().isEmpty()) {
      out.println("  no backends");
    }
  }

  private static void printRoutes(ConfigurableApplicationContext context, PrintStream out) {
    List<Route> routes = context.getBean(RouteLocator.class).getRoutes().toStream().toList();
    Map<String, String> lanes =
        context.getBean(DirectLane.class).routes().stream()
            .collect(
                Collectors.toMap(
                    DirectLane.RouteLane::id, DirectLane.RouteLane::lane, (first, again) -> first));
    for (Route route : routes) {
      out.println(
          "Route "
              + Text.quote(route.getId())
              + " to "
              + route.getUri().toString().replaceAll("(?<=:/{1,2})[^/].*@|\\?.*", "")
              + ", in the "
              + lanes.get(route.getId())
              + " lane");
      route.getPredicate().accept(predicate -> out.println("  " + describe(predicate)));
      if (!route.getFilters().isEmpty()) {
        // Not their arguments, which may be credentials.
        out.println("  Filters: " + route.getFilters().size());
      }
    }
  }

  /** The value that a header, cookie or parameter must have may be a credential. */
  private static String describe(Object predicate) {
    return predicate
        .toString()
        .replaceFirst("(?s)^((Header|Cookie|Query): (name=|param=)?[^\\s:=;]*).*", "$1");
  }

  /** Before Boot sets up its logging: only warnings, and no file. */
  private static final class QuietLog
      implements ApplicationListener<ApplicationEnvironmentPreparedEvent>, Ordered {
    @Override
    public void onApplicationEvent(ApplicationEnvironmentPreparedEvent event) {
      Map<String, Object> quiet =
          Map.of(
              "logging.level.root", "warn",
              "logging.level.dev.ringway", "warn",
              "logging.config", "",
              "logging.file.name", "",
              "logging.file.path", "",
              "logging.structured.format.console", "",
              "logging.pattern.console", "%m%n");
      event.getEnvironment().getPropertySources().addFirst(new MapPropertySource("check", quiet));
    }

    @Override
    public int getOrder() {
      return HIGHEST_PRECEDENCE;
    }
  }

  /** Servers bind, and checks begin, only when the lifecycle starts them. */
  private static final class NoLifecycle implements LifecycleProcessor {
    @Override
    public void onRefresh() {}

    @Override
    public void onClose() {}

    @Override
    public void start() {}

    @Override
    public void stop() {}

    @Override
    public boolean isRunning() {
      return false;
    }
  }
}
