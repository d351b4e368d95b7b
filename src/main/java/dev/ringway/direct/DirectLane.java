package dev.ringway.direct;

import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import dev.ringway.http.Peer;
import dev.ringway.listener.Shortcut;
import dev.ringway.relay.Destination;
import dev.ringway.relay.Downstream;
import dev.ringway.relay.Relay;
import dev.ringway.text.Text;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpRequest;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.context.ApplicationContext;

/** Sends a request straight to its pool when the gateway lane is certain to do just that. */
public final class DirectLane implements Shortcut, EditionListener {
  private static final Logger log = LoggerFactory.getLogger(DirectLane.class);

  private final ApplicationContext context;

  private volatile RouteTable table = RouteTable.EMPTY;

  /**
   * Which lane serves a route, and why.
   *
   * @param pool null for a route that is not {@code ring://}
   */
  public record RouteLane(String id, @Nullable String pool, String lane, String reason) {}

  DirectLane(ApplicationContext context) {
    this.context = context;
  }

  /** A lane for the warm-up, whose routes never change. */
  public static DirectLane over(Edition edition, List<Route> routes, ApplicationContext context) {
    DirectLane lane = new DirectLane(context);
    lane.table = RouteTable.of(edition, routes, null);
    return lane;
  }

  public List<RouteLane> routes() {
    return table.lanes();
  }

  @Override
  public @Nullable Relay relay(
      Edition edition, HttpRequest request, Peer peer, EventLoop loop, Downstream downstream) {
    RouteTable current = table;
    DirectRequest inbound = new DirectRequest(request, peer, current);
    Destination destination = current.isOf(edition) ? inbound.destination() : null;
    return destination == null
        ? null
        : destination.relay(loop, inbound, request, false, downstream);
  }

  @Override
  public boolean isOpen() {
    return table.isOpen();
  }

  @Override
  public void takeRoutes(Edition edition, List<Route> routes) {
    RouteTable next =
        RouteTable.of(edition, routes, LaneEligibility.find(context, edition, routes));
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
  }
}
