package dev.ringway.crossing;

import static dev.ringway.crossing.Site.request;
import static dev.ringway.crossing.Site.response;

import dev.ringway.crossing.Origin.Lane;
import dev.ringway.crossing.Site.Part;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.Collections;
import java.util.List;

/** Requests that the listener, a route, a filter, a pool or a backend refuses, each on its own. */
final class Refusals {
  static final String POOL = "keyed";
  static final int ROUTES = 4;

  private static final String GUARD = "guard";
  private static final String LIMITED = "gateway-visits-limited";

  /** Past the limits of the headers and the request line, which HTTP/2 adds up. */
  private static final int OVERSIZED = 82 << 10;

  private final int port;
  private final Sockets sockets;
  private final Site site;
  private final Journal journal;

  Refusals(int port, Sockets sockets, Site site, Journal journal) {
    this.port = port;
    this.sockets = sockets;
    this.site = site;
    this.journal = journal;
  }

  static void addRoutes(Routes routes) {
    for (Lane lane : Lane.values()) {
      routes.route(keyed(lane), "ring://" + POOL, "Path=/" + keyed(lane));
      if (lane == Lane.GATEWAY) {
        routes.filter("AddResponseHeader=X-Lane,gateway");
      }
    }
    routes.route(GUARD, "no://op", "Path=/" + GUARD).filter("SetStatus=403");
    routes
        .route(LIMITED, "ring://" + Origin.HTTP1.pool(), "Path=/" + LIMITED + "/**")
        .set("filters[0].name=RequestRateLimiter")
        .set("filters[0].args.bucket4j-rate-limiter.capacity=1")
        .set("filters[0].args.bucket4j-rate-limiter.refillPeriod=1d");
  }

  private static String keyed(Lane lane) {
    return lane == Lane.DIRECT ? "direct-keyed" : "gateway-keyed";
  }

  void play(Protocol client) {
    expect(404, client, request("GET", "/nowhere"));
    expect(403, client, request("GET", "/" + GUARD));
    expect(400, client, request("GET", "/nowhere/../" + GUARD));
    Message limited = request("GET", site.offer(LIMITED, answer(200)), "X-User-Id: " + client);
    expect(200, client, limited);
    expect(429, client, limited);
    for (Lane lane : Lane.values()) {
      expect(400, client, request("GET", "/" + keyed(lane)));
      String target = site.offer(Origin.HTTP1, lane, answer(200));
      expect(400, client, Heads.head("GET " + target + " HTTP/1.1", List.of("Host: not a host")));
      expect(431, client, request("GET", target, "X-Large: " + "x".repeat(OVERSIZED)));
      String[] tooMany = Collections.nCopies(1001, "X-Many: x").toArray(String[]::new);
      expect(431, client, request("GET", target, tooMany));
      for (int status : List.of(400, 403, 404, 429, 431)) {
        expect(status, client, request("GET", site.offer(Origin.HTTP1, lane, answer(status))));
      }
    }
  }

  private static Part answer(int status) {
    return channel -> channel.sendHead(response(status, "Content-Length: 0"), true);
  }

  private void expect(int status, Protocol client, Message request) {
    try {
      Message head = client == Protocol.HTTP1 ? callOnHttp1(request) : callOnHttp2(request);
      if (head.status() != status) {
        throw new Fault("got " + head.line());
      }
    } catch (IOException | RuntimeException fault) {
      journal.fault("A client due a " + status, fault, client + " " + request.line());
    }
  }

  private Message callOnHttp1(Message request) throws IOException {
    Http1Channel connection = sockets.connectHttp1(port);
    try {
      return call(connection, request);
    } finally {
      connection.abort(true);
    }
  }

  private Message callOnHttp2(Message request) throws IOException {
    Channel connection = sockets.connectHttp2(port);
    try {
      return call(Sockets.openStream(connection), request);
    } finally {
      connection.close();
    }
  }

  private Message call(MessageChannel channel, Message request) throws IOException {
    channel.sendHead(request, true);
    channel.flush();
    return journal.receipts().receiveHead(channel, request.target());
  }
}
