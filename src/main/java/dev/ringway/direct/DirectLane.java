package dev.ringway.direct;

import dev.ringway.http.Peer;
import dev.ringway.listener.Shortcut;
import dev.ringway.relay.Destination;
import dev.ringway.relay.Downstream;
import dev.ringway.relay.Relay;
import dev.ringway.text.Text;
import dev.ringway.upstream.Upstreams;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpRequest;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.event.RefreshRoutesEvent;
import org.springframework.cloud.gateway.event.RefreshRoutesResultEvent;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.event.EventListener;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/** Sends a request straight to its pool when the gateway lane is certain to do just that. */
public final class DirectLane implements Shortcut {
  private static final Logger log = LoggerFactory.getLogger(DirectLane.class);

  private final ApplicationContext context;
  private final Upstreams upstreams;
  private final AtomicInteger refreshesUnderWay = new AtomicInteger();
  private volatile RouteTable table = RouteTable.EMPTY;

  /**
   * Which lane serves a route, and why.
   *
   * @param pool null for a route that is not {@code ring://}
   */
  public record RouteLane(String id, @Nullable String pool, String lane, String reason) {}

  DirectLane(ApplicationContext context, Upstreams upstreams) {
    this.context = context;
    this.upstreams = upstreams;
  }

  /** A lane for the warm-up, whose routes never change. */
  public static DirectLane over(
      List<Route> routes, Upstreams upstreams, ApplicationContext context) {
    DirectLane lane = new DirectLane(context, upstreams);
    lane.table = RouteTable.of(routes, upstreams, null);
    return lane;
  }

  public List<RouteLane> routes() {
    return table.lanes();
  }

  @Override
  public @Nullable Relay relay(
      HttpRequest request, Peer peer, EventLoop loop, Downstream downstream) {
    DirectRequest inbound = new DirectRequest(request, peer, table);
    Destination destination = refreshesUnderWay.get() > 0 ? null : inbound.destination();
    return destination == null
        ? null
        : destination.relay(loop, inbound, request, false, downstream);
  }

  @Override
  public boolean isOpen() {
    return table.isOpen();
  }

  /** From the start of a refresh to its end the table may be stale, so the lane stands aside. */
  @EventListener(RefreshRoutesEvent.class)
  @Order(Ordered.HIGHEST_PRECEDENCE)
  void refreshStarted() {
    refreshesUnderWay.incrementAndGet();
  }

  @EventListener(RefreshRoutesResultEvent.class)
  synchronized void refreshEnded() {
    context.getBean(RouteLocator.class).getRoutes().collectList().subscribe(this::rebuild);
  }

  private void rebuild(List<Route> routes) {
    RouteTable next = RouteTable.of(routes, upstreams, LaneEligibility.find(context, routes));
    if (!next.lanes().equals(table.lanes())) {
      log.info(
          "Routes: {}",
          next.lanes().stream()
              .map(
                  route ->
                      Text.quote(route.id())
                          + " takes the "
                          + route.lane()
                          + " lane ("
                          + route.reason()
                          + ")")
              .collect(Collectors.joining("; ")));
    }
    table = next;
    refreshesUnderWay.updateAndGet(count -> Math.max(0, count - 1));
  }
}
