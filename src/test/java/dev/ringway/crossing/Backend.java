package dev.ringway.crossing;

import dev.ringway.crossing.Bodies.Body;
import dev.ringway.testing.Message;
import java.io.IOException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicInteger;

/** The backend's part in every scenario, on either protocol. */
final class Backend {
  private final Journal journal;
  private final Site site;
  private final ExecutorService threads;
  private final AtomicInteger busy = new AtomicInteger();

  Backend(Journal journal, Site site, ExecutorService threads) {
    this.journal = journal;
    this.site = site;
    this.threads = threads;
  }

  boolean isIdle() {
    return busy.get() == 0;
  }

  void serveConnection(Http1Channel connection) {
    while (serve(connection, Protocol.HTTP1)) {
      // The gateway keeps the connection for another request.
    }
    connection.abort(true);
  }

  void serveStream(Http2Channel stream) {
    if (!serve(stream, Protocol.HTTP2)) {
      stream.abort(true);
    }
  }

  /** Returns whether both the request and the response were whole. */
  private boolean serve(MessageChannel channel, Protocol protocol) {
    Object subject = "between requests on " + protocol;
    try {
      Message head = channel.receiveHead();
      if (Site.isVisit(head.target())) {
        return site.serve(head.target(), channel) && head.header("Upgrade") == null;
      }
      subject = head.line();
      Exchange exchange = journal.exchangeOf(head);
      subject = exchange;
      busy.incrementAndGet();
      try {
        return answer(channel, protocol, head, exchange);
      } catch (RuntimeException fault) {
        // Before it counts as idle, or the round could end without this.
        journal.fault("The backend", fault, subject);
        return false;
      } finally {
        busy.decrementAndGet();
      }
    } catch (IOException cut) {
      // Whether the gateway was right to let go shows in what the client gets.
      return false;
    } catch (RuntimeException fault) {
      journal.fault("The backend", fault, subject);
      return false;
    }
  }

  private boolean answer(MessageChannel channel, Protocol protocol, Message head, Exchange exchange)
      throws IOException {
    Scenario scenario = exchange.scenario();
    Body body = Bodies.request(scenario);
    Heads.verify(head, scenario, body);
    if (protocol != scenario.backend()
        || !head.method().equals(scenario.method())
        || !head.target().equals(scenario.target())
        || scenario.isRefused()) {
      throw new Fault("should not have got " + head.line());
    }
    boolean first = exchange.attempts().incrementAndGet() == 1;
    if (!first && !scenario.mayArriveTwice()) {
      throw new Fault("got the request again");
    }
    Transfer request = new Transfer(channel, body.arriving(), scenario.request());
    if (scenario.behaviour().isTunnel()) {
      tunnel((Http1Channel) channel, scenario, request);
      return false;
    }
    if (first) {
      return firstAttempt(channel, exchange, request);
    }
    request.receiveToEnd();
    if (request.length() > 0) {
      journal.count(Coverage.replayed(scenario.route()));
    }
    respond(channel, scenario, 200);
    return true;
  }

  private boolean firstAttempt(MessageChannel channel, Exchange exchange, Transfer request)
      throws IOException {
    Scenario scenario = exchange.scenario();
    switch (scenario.behaviour()) {
      case BACKEND_ANSWERS_EARLY -> {
        respond(channel, scenario, 200);
        request.receiveToEnd();
        return true;
      }
      case BACKEND_ANSWERS_EARLY_AND_CLOSES -> respond(channel, scenario, 200, "Connection: close");
      case BACKEND_ABORTS_UPLOAD -> request.receiveAtLeast(scenario.breakPoint(request.length()));
      case BACKEND_DROPS_REQUEST -> request.receiveToEnd();
      case BACKEND_ABORTS_RESPONSE, BACKEND_ENDS_SHORT -> {
        request.receiveToEnd();
        respondInPart(channel, scenario);
      }
      default -> {
        request.receiveToEnd();
        if (scenario.behaviour() == Behaviour.CLIENT_ABORTS_WAITING) {
          exchange.clientMayAbort().countDown();
          Waiting.until("the client to leave", exchange.clientIsDone());
        }
        respond(
            channel, scenario, scenario.behaviour() == Behaviour.BACKEND_ANSWERS_503 ? 503 : 200);
        return true;
      }
    }
    channel.abort(
        scenario.abortsWithReset() && scenario.behaviour() != Behaviour.BACKEND_ENDS_SHORT);
    return false;
  }

  private static void respond(MessageChannel channel, Scenario scenario, int status, String... more)
      throws IOException {
    Body body = Bodies.response(scenario, status);
    new Transfer(channel, body.sent(), scenario.response())
        .send(Heads.response(scenario, status, body, more), body.sent().length, true);
    channel.flush();
  }

  private static void respondInPart(MessageChannel channel, Scenario scenario) throws IOException {
    Body body = Bodies.response(scenario, 200);
    new Transfer(channel, body.sent(), scenario.response())
        .send(
            Heads.response(scenario, 200, body),
            scenario.breakPoint(body.sent().length),
            scenario.behaviour() == Behaviour.BACKEND_ENDS_SHORT);
    channel.flush();
    if (scenario.random("linger").nextBoolean()) {
      // Lets the gateway commit to the response before it learns of the end.
      Transfer.pause();
    }
  }

  private void tunnel(Http1Channel channel, Scenario scenario, Transfer incoming)
      throws IOException {
    Body body = Bodies.response(scenario, 101);
    // Not flushed, so that the first bytes of the tunnel come in one read with the 101.
    channel.sendHead(Heads.response(scenario, 101, body), false);
    Transfer outgoing = new Transfer(channel, body.sent(), scenario.response());
    new Tunnel(channel, outgoing, incoming, threads)
        .run(scenario.behaviour(), !scenario.behaviour().isTheClients());
  }
}
