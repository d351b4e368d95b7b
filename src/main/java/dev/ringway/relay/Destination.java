package dev.ringway.relay;

import dev.ringway.config.Check;
import dev.ringway.config.Timeouts;
import dev.ringway.http.Inbound;
import dev.ringway.routing.Call;
import dev.ringway.routing.Router;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.Upstreams;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpRequest;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where one {@code ring://} route leads. */
public final class Destination {
  private static final Pattern SLASHES = Pattern.compile("^//|/$");

  private final String routeId;
  private final Upstream upstream;
  private final Upstreams upstreams;
  private final Timeouts timeouts;

  private Destination(String routeId, Upstream upstream, Upstreams upstreams, Timeouts timeouts) {
    this.upstreams = upstreams;
    this.routeId = routeId;
    this.upstream = upstream;
    this.timeouts = timeouts;
  }

  /**
   * Resolves a route's URI. Returns null if it is not {@code ring://}, and throws an
   * IllegalArgumentException if it names no pool.
   *
   * @param metadata the route's, which may hold Spring Cloud Gateway's timeouts in milliseconds
   */
  public static @Nullable Destination of(
      Upstreams upstreams, String routeId, URI uri, Map<String, Object> metadata) {
    String pool = poolIn(uri);
    if (pool == null) {
      return null;
    }
    Upstream upstream = upstreams.find(pool);
    if (upstream == null) {
      throw Check.refusal(
          "uri", uri, "ring:// and one of the pools: " + String.join(", ", upstreams.poolNames()));
    }
    return new Destination(
        routeId,
        upstream,
        upstreams,
        upstreams
            .timeouts()
            .with(millis(metadata, "connect-timeout"), millis(metadata, "response-timeout")));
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

  public String pool() {
    return upstream.router().pool().name();
  }

  /**
   * Makes the relay for a request, which the caller must start on {@code loop}.
   *
   * @param outgoing what the backend should get, but for the headers that routing adds
   * @param hostWasSet whether a filter chose the Host, which then stands
   */
  public Relay relay(
      EventLoop loop,
      Inbound inbound,
      HttpRequest outgoing,
      boolean hostWasSet,
      Downstream downstream) {
    Call call = upstream.router().open(routeId, inbound);
    return new Relay(this, upstream, loop, call, outgoing, hostWasSet, downstream);
  }

  public List<String> keyBeans() {
    return upstream.router().keyBeans();
  }

  Timeouts timeouts() {
    return timeouts;
  }

  /** The connections of its own pool or of one that it falls back to, now or after a reload. */
  Upstream upstreamOf(Router router) {
    Upstream own = upstreams.find(router.pool().name());
    return own != null && own.router() == router ? own : upstream.later(router);
  }
}
