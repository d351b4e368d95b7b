package dev.ringway.reload;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.edition.Editions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.event.RefreshRoutesEvent;
import org.springframework.cloud.gateway.event.RefreshRoutesResultEvent;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.route.CachingRouteLocator;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import reactor.core.publisher.Mono;

/** Has the gateway build its routes, and puts them in force together with their edition. */
final class RouteRefresh implements ApplicationListener<RefreshRoutesResultEvent> {
  private static final Duration LONGEST_BUILD = Duration.ofSeconds(30);
  private static final Duration LONGEST_FIRST_BUILD = Duration.ofSeconds(5);

  private final ApplicationContext context;
  private final Editions editions;
  private final ObjectProvider<EditionListener> listeners;

  /** Not null during a reload, which publishes by itself. */
  private @Nullable CompletableFuture<Boolean> awaited;

  private final CompletableFuture<Boolean> firstBuilt = new CompletableFuture<>();
  private List<Route> published = List.of();
  private Runnable afterPublishing = () -> {};

  RouteRefresh(
      ApplicationContext context, Editions editions, ObjectProvider<EditionListener> listeners) {
    this.context = context;
    this.editions = editions;
    this.listeners = listeners;
  }

  /** Routes also change by themselves, as at the start or with a service registry. */
  @Override
  public synchronized void onApplicationEvent(RefreshRoutesResultEvent result) {
    Throwable failure = result.getThrowable();
    if (awaited == null && failure == null) {
      builtRoutes().subscribe(routes -> editions.publish(announce(routes)));
      afterPublishing.run();
    } else if (awaited != null && failure == null) {
      awaited.complete(true);
    } else if (awaited != null) {
      awaited.completeExceptionally(failure);
    }
    firstBuilt.complete(true);
  }

  /** Routes from a registry come a moment after the start. */
  void awaitFirst() {
    if (context.getBean(RouteLocator.class) instanceof CachingRouteLocator) {
      firstBuilt.completeOnTimeout(false, LONGEST_FIRST_BUILD.toSeconds(), TimeUnit.SECONDS).join();
    }
  }

  synchronized List<Route> published() {
    return published;
  }

  /** Names who to tell when routes have changed by themselves. It must not block. */
  synchronized void whenPublished(Runnable listener) {
    afterPublishing = listener;
  }

  /** Puts {@code next} in force with the routes that there are. */
  synchronized void keep(Edition next, Runnable adopt) {
    editions.buildRoutesFor(next);
    Edition edition = announce(published);
    adopt.run();
    editions.publish(edition);
  }

  private Mono<List<Route>> builtRoutes() {
    return context.getBean(RouteLocator.class).getRoutes().collectList();
  }

  private Edition announce(List<Route> routes) {
    Edition edition = editions.newest().withRoutes(routes);
    published = routes;
    listeners.orderedStream().forEach(listener -> listener.takeRoutes(edition, routes));
    return edition;
  }

  /**
   * Puts {@code next} in force with these routes, or throws and leaves all as it was.
   *
   * @param check may still refuse the routes when they are built
   * @param adopt runs just before the step, and must not fail
   */
  void replace(
      Edition next, GatewayProperties proposed, Consumer<List<Route>> check, Runnable adopt) {
    GatewayProperties live = context.getBean(GatewayProperties.class);
    List<RouteDefinition> routesBefore = live.getRoutes();
    List<FilterDefinition> filtersBefore = live.getDefaultFilters();
    Edition before = editions.newest();
    try {
      build(next, proposed.getRoutes(), proposed.getDefaultFilters());
      synchronized (this) {
        List<Route> routes = requireNonNull(builtRoutes().block(LONGEST_BUILD));
        check.accept(routes);
        Edition edition = announce(routes);
        adopt.run();
        editions.publish(edition);
        awaited = null;
      }
    } catch (RuntimeException refused) {
      define(before, routesBefore, filtersBefore, null);
      context.publishEvent(new RefreshRoutesEvent(this));
      throw refused;
    }
  }

  private void build(
      Edition next, List<RouteDefinition> routes, List<FilterDefinition> defaultFilters) {
    CompletableFuture<Boolean> built = new CompletableFuture<>();
    define(next, routes, defaultFilters, built);
    context.publishEvent(new RefreshRoutesEvent(this));
    // No other kind says when it is done.
    if (context.getBean(RouteLocator.class) instanceof CachingRouteLocator
        && !built.completeOnTimeout(false, LONGEST_BUILD.toSeconds(), TimeUnit.SECONDS).join()) {
      throw new StartupException(
          "The routes were not built in " + LONGEST_BUILD.toSeconds() + " s");
    }
  }

  private synchronized void define(
      Edition edition,
      List<RouteDefinition> routes,
      List<FilterDefinition> defaultFilters,
      @Nullable CompletableFuture<Boolean> built) {
    GatewayProperties live = context.getBean(GatewayProperties.class);
    awaited = built;
    editions.buildRoutesFor(edition);
    live.setRoutes(routes);
    live.setDefaultFilters(defaultFilters);
  }
}
