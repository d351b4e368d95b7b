package dev.ringway.upstream;

import dev.ringway.config.Timeouts;
import dev.ringway.routing.Call;
import dev.ringway.routing.Inbound;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpRequest;
import java.util.List;

/** Where one {@code ring://} route leads. */
public final class Destination {
  private final String routeId;
  private final Upstream upstream;
  private final Upstreams upstreams;
  private final Timeouts timeouts;

  Destination(String routeId, Upstream upstream, Upstreams upstreams, Timeouts timeouts) {
    this.upstreams = upstreams;
    this.routeId = routeId;
    this.upstream = upstream;
    this.timeouts = timeouts;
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

  /** The connections of the pool that a call has fallen back to. */
  Upstream upstreamOf(Call call) {
    return upstreams.of(call.router().pool());
  }
}
