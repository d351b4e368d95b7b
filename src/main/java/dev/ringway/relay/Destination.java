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
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.route.Route;

/** Where one route to a pool leads. */
public final class Destination {

  private final String routeId;
  private final Router router;
  private final Upstream upstream;
  private final Upstreams upstreams;
  private final Timeouts timeouts;

  private Destination(Route route, Upstream upstream, Upstreams upstreams) {
    this.upstreams = upstreams;
    this.routeId = route.getId();
    this.upstream = upstream;
    this.router = upstream.router().keyedBy(PoolRoutes.keyOf(route));
    this.timeouts =
        upstreams
            .timeouts()
            .with(
                millis(route.getMetadata(), "connect-timeout"),
                millis(route.getMetadata(), "response-timeout"));
  }

  /**
   * Returns null if the route leads to no pool, as an {@code lb://} one does until its service has
   * one. Throws an IllegalArgumentException if it is faulty.
   */
  public static @Nullable Destination of(Upstreams upstreams, Route route) {
    String pool = PoolRoutes.poolOf(route);
    Upstream upstream = pool == null ? null : upstreams.find(pool);
    if (upstream == null && PoolRoutes.poolIn(route.getUri()) != null) {
      throw Check.refusal(
          "uri",
          route.getUri(),
          "ring:// and one of the pools: " + String.join(", ", upstreams.poolNames()));
    }
    return upstream == null ? null : new Destination(route, upstream, upstreams);
  }

  /** Spring Cloud Gateway's timeouts are in a route's metadata. */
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
    return router.pool().name();
  }

  public Router router() {
    return router;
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
    downstream.record().takeRoute(routeId, pool(), null);
    Call call = router.open(inbound);
    return new Relay(this, upstream, loop, call, outgoing, hostWasSet, downstream);
  }

  public List<String> keyBeans() {
    return router.keyBeans();
  }

  Timeouts timeouts() {
    return timeouts;
  }

  /** The connections of its own pool or of one that it falls back to, now or after a reload. */
  Upstream upstreamOf(Router other) {
    Upstream own = upstreams.find(other.pool().name());
    return own != null && own.router().view() == other.view() ? own : upstream.later(other);
  }
}
