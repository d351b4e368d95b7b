package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.crossing.Bodies.Body;
import dev.ringway.testing.Message;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;

/** The client's part in every scenario, on either protocol. */
final class Client {
  private final Journal journal;
  private final ExecutorService threads;

  /** How many of the exchanges were played out, and what became of the channel. */
  record Progress(int played, State channel) {}

  enum State {
    OPEN,
    CLOSING,
    ABORTED
  }

  private record Answer(Outcome outcome, boolean closes, String detail) {}

  Client(Journal journal, ExecutorService threads) {
    this.journal = journal;
    this.threads = threads;
  }

  /** Sends all the requests without waiting for any response, and judges the responses in order. */
  Progress play(MessageChannel channel, List<Exchange> exchanges) {
    Future<?> sending = threads.submit(() -> sendAll(channel, exchanges));
    int played = 0;
    try {
      Answer answer;
      do {
        Exchange exchange = exchanges.get(played++);
        answer = receive(channel, exchange);
        judge(exchange, answer);
        if (played > 1) {
          journal.count(Coverage.PIPELINED);
        }
      } while (!answer.closes() && played < exchanges.size());
      boolean cut = answer.outcome() == Outcome.CUT;
      if (cut) {
        channel.abort(true);
      }
      Waiting.until("the gateway to take or decline the upload", sending);
      return new Progress(
          played, cut ? State.ABORTED : answer.closes() ? State.CLOSING : State.OPEN);
    } catch (RuntimeException fault) {
      journal.fault("The client", fault, exchanges.get(played - 1));
      channel.abort(true);
      // The rest may have reached the backend, so they cannot be sent again.
      return new Progress(exchanges.size(), State.ABORTED);
    }
  }

  private static void sendAll(MessageChannel channel, List<Exchange> exchanges) {
    try {
      for (Exchange exchange : exchanges) {
        send(channel, exchange);
      }
      channel.flush();
    } catch (IOException declined) {
      // An early answer may end the upload. Whether that was right shows in the response.
    }
  }

  private static void send(MessageChannel channel, Exchange exchange) throws IOException {
    Scenario scenario = exchange.scenario();
    Body body = Bodies.request(scenario);
    Message head = Heads.request(scenario, body);
    Transfer request = new Transfer(channel, body.sent(), scenario.request());
    switch (scenario.behaviour()) {
      case CLIENT_ABORTS_UPLOAD -> {
        request.send(head, scenario.breakPoint(request.length()), false);
        channel.flush();
        Transfer.pause();
        channel.abort(scenario.abortsWithReset());
      }
      case CLIENT_ABORTS_WAITING -> {
        request.send(head, request.length(), true);
        channel.flush();
        Waiting.until("the request to reach the backend", exchange.clientMayAbort());
        channel.abort(scenario.abortsWithReset());
      }
      default -> request.send(head, request.length(), true);
    }
  }

  private Answer receive(MessageChannel channel, Exchange exchange) {
    try {
      Message head = journal.receipts().receiveHead(channel, exchange.scenario().target());
      Outcome outcome =
          Heads.isFromPeer(head) && (head.status() == 200 || head.status() == 503)
              ? receiveFromBackend(channel, head, exchange.scenario())
              : receiveFromGateway(channel, head);
      boolean closes =
          outcome == Outcome.CUT || "close".equalsIgnoreCase(head.header("Connection"));
      return new Answer(outcome, closes, head.line());
    } catch (IOException cut) {
      return new Answer(Outcome.CUT, true, cut.toString());
    } finally {
      exchange.clientMayAbort().countDown();
      exchange.clientIsDone().countDown();
    }
  }

  private static Outcome receiveFromBackend(MessageChannel channel, Message head, Scenario scenario)
      throws IOException {
    Body body = Bodies.response(scenario, head.status());
    Heads.verify(head, scenario, body);
    Transfer response = new Transfer(channel, body.arriving(), scenario.response());
    if (scenario.behaviour() == Behaviour.CLIENT_ABORTS_DOWNLOAD) {
      response.receiveAtLeast(scenario.breakPoint(response.length()));
      channel.abort(scenario.abortsWithReset());
      return Outcome.CUT;
    }
    response.receiveToEnd();
    return head.status() == 200 ? Outcome.WHOLE : Outcome.BACKEND_503;
  }

  private static Outcome receiveFromGateway(MessageChannel channel, Message head)
      throws IOException {
    StringBuilder body = new StringBuilder();
    for (byte[] piece = channel.receive(); piece != null; piece = channel.receive()) {
      body.append(new String(piece, ISO_8859_1));
    }
    // Every label in a peer's body has a '<', which no problem document has.
    boolean problem =
        body.toString().matches("\\{[^<]*\"status\": ?" + head.status() + "[^<]*}\\s*");
    if (!problem || (head.status() != 413 && head.status() != 502)) {
      throw new Fault("got " + head.line() + " " + Transfer.excerpt(body.toString()));
    }
    return head.status() == 413 ? Outcome.GATEWAY_413 : Outcome.GATEWAY_502;
  }

  void tunnel(Http1Channel channel, Exchange exchange) {
    Scenario scenario = exchange.scenario();
    Body up = Bodies.request(scenario);
    Body down = Bodies.response(scenario, 101);
    try {
      channel.sendHead(Heads.request(scenario, up), false);
      channel.flush();
      Message head = journal.receipts().receiveHead(channel, scenario.target());
      if (head.status() != 101) {
        throw new Fault("got " + head.line());
      }
      Heads.verify(head, scenario, down);
      Transfer outgoing = new Transfer(channel, up.sent(), scenario.request());
      Transfer incoming = new Transfer(channel, down.arriving(), scenario.response());
      Outcome outcome =
          new Tunnel(channel, outgoing, incoming, threads)
              .run(scenario.behaviour(), scenario.behaviour().isTheClients());
      judge(exchange, new Answer(outcome, true, head.line()));
    } catch (IOException | RuntimeException fault) {
      journal.fault("The client", fault, exchange);
    }
  }

  private void judge(Exchange exchange, Answer answer) {
    Scenario scenario = exchange.scenario();
    if (!Outcome.allowedFor(scenario).contains(answer.outcome())) {
      throw new Fault(
          "got %s (%s), not %s"
              .formatted(answer.outcome(), answer.detail(), Outcome.allowedFor(scenario)));
    }
    Coverage.of(exchange, answer.outcome()).forEach(journal::count);
  }
}
