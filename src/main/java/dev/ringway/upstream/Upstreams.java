package dev.ringway.upstream;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Check;
import dev.ringway.config.Settings;
import dev.ringway.config.Timeouts;
import dev.ringway.overload.Budget;
import dev.ringway.overload.Throttle;
import dev.ringway.pool.BackendUrl;
import dev.ringway.pool.Pool;
import dev.ringway.routing.Router;
import dev.ringway.routing.Routers;
import io.netty.channel.EventLoop;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundles;
import reactor.netty.resources.LoopResources;

/** The way to every pool's backends. */
public final class Upstreams {
  private static final Pattern SLASHES = Pattern.compile("^//|/$");

  private final Map<String, Upstream> byPool = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Timeouts timeouts;
  private final LoopResources loops;
  private final Throttle purges = new Throttle(Duration.ofMillis(100));

  public Upstreams(
      Routers routers, Settings settings, SslBundles bundles, LoopResources loops, Budget budget) {
    this.timeouts = settings.timeouts();
    this.loops = loops;
    for (Router router : routers.all()) {
      Dialer dialer = new Dialer(loops, new BackendTls(router.pool(), bundles), budget);
      byPool.put(
          router.pool().name(), new Upstream(router, settings, dialer, budget, this::closeIdle));
    }
  }

  private void closeIdle() {
    if (purges.tryPass()) {
      loops
          .onServer(LoopResources.DEFAULT_NATIVE)
          .forEach(loop -> loop.execute(() -> byPool.values().forEach(Upstream::closeIdle)));
    }
  }

  /**
   * Resolves a route's URI. Returns null if it is not {@code ring://}, and throws an
   * IllegalArgumentException if it names no pool.
   *
   * @param metadata the route's, which may hold Spring Cloud Gateway's timeouts in milliseconds
   */
  public @Nullable Destination resolve(String routeId, URI uri, Map<String, Object> metadata) {
    String pool = poolIn(uri);
    if (pool == null) {
      return null;
    }
    Upstream upstream = byPool.get(pool);
    if (upstream == null) {
      throw Check.refusal(
          "uri", uri, "ring:// and one of the pools: " + String.join(", ", byPool.keySet()));
    }
    return new Destination(
        routeId,
        upstream,
        this,
        timeouts.with(millis(metadata, "connect-timeout"), millis(metadata, "response-timeout")));
  }

  /** The name in a {@code ring://} URI, or null for another scheme. */
  public static @Nullable String poolIn(URI uri) {
    // Not the host, which is null for a name with an underscore.
    return "ring".equalsIgnoreCase(uri.getScheme())
        ? SLASHES.matcher(uri.getSchemeSpecificPart()).replaceAll("")
        : null;
  }

  private static @Nullable Duration millis(Map<String, Object> metadata, String name) {
    Object value = metadata.get(name);
    if (value == null) {
      return null;
    }
    String text = value.toString().strip();
    Check.that(text.matches("-?[0-9]{1,11}"), "metadata." + name, text, "a number of milliseconds");
    long millis = Long.parseLong(text);
    return millis <= 0 ? Check.LONGEST : Duration.ofMillis(millis);
  }

  Upstream of(Pool pool) {
    return requireNonNull(byPool.get(pool.name()));
  }

  /**
   * Asks a backend how it is, by the pool's check or else by any request. The result always comes,
   * and on an event loop.
   */
  public CompletableFuture<Probe.Outcome> probe(
      Pool pool, BackendUrl url, boolean check, Duration timeout) {
    EventLoop loop = loops.onServer(LoopResources.DEFAULT_NATIVE).next();
    CompletableFuture<Probe.Outcome> outcome = new CompletableFuture<>();
    loop.execute(() -> new Probe(of(pool), loop, url, check, timeout, outcome).start());
    return outcome;
  }
}
