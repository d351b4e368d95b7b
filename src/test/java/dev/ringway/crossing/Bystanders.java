package dev.ringway.crossing;

import static dev.ringway.crossing.Site.CHUNKED;
import static dev.ringway.crossing.Site.request;
import static dev.ringway.crossing.Site.response;

import dev.ringway.crossing.Origin.Lane;
import dev.ringway.crossing.Site.Part;
import dev.ringway.testing.Message;
import io.netty.channel.Channel;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/** Well-behaved visitors, each on a connection of its own. Anything amiss for them is a fault. */
final class Bystanders {
  /** The pause after each step, which is a POST or a piece of a download or an upload. */
  static final Duration BRISK = Duration.ofMillis(30);

  /** Leaves the processors to a round. */
  static final Duration LEISURELY = Duration.ofMillis(80);

  /** Well over the 1 KB below which Tomcat counts a frame as overhead. */
  private static final int UPLOAD_STEP = 4096;

  private static final int SMALL = 100;

  private enum Kind {
    DOWNLOAD,
    UPLOAD,
    POSTS,
    EVENT_STREAM,
    WEBSOCKET;

    boolean isQuiet() {
      return this == EVENT_STREAM || this == WEBSOCKET;
    }
  }

  private final int port;
  private final Duration pace;
  private final Sockets sockets;
  private final Site site;
  private final Journal journal;
  private final List<Bystander> all = new ArrayList<>();
  private final List<Future<?>> visits = new ArrayList<>();
  private final CompletableFuture<Void> over = new CompletableFuture<>();
  private volatile Object company = "nobody";

  /** Returns once all are under way. */
  Bystanders(
      int port,
      Duration pace,
      Sockets sockets,
      Site site,
      Journal journal,
      ExecutorService threads) {
    this.port = port;
    this.pace = pace;
    this.sockets = sockets;
    this.site = site;
    this.journal = journal;
    List<Lane> lanes = new ArrayList<>(List.of(Lane.values()));
    for (Kind kind : List.of(Kind.DOWNLOAD, Kind.UPLOAD, Kind.POSTS, Kind.EVENT_STREAM)) {
      for (Origin origin : kind.isQuiet() ? List.of(Origin.values()) : Origin.BUSY) {
        // Each origin has two of a kind, which leaves Tomcat 12 of its 20 streams for neighbours.
        all.add(new Bystander(kind, Protocol.HTTP1, lanes.get(0), origin));
        all.add(new Bystander(kind, Protocol.HTTP2, lanes.get(1), origin));
        Collections.reverse(lanes);
      }
      Collections.reverse(lanes);
    }
    for (Lane lane : Lane.values()) {
      all.add(new Bystander(Kind.WEBSOCKET, Protocol.HTTP1, lane, Origin.HTTP1));
    }
    all.forEach(bystander -> visits.add(threads.submit(bystander::visit)));
    all.forEach(bystander -> bystander.awaitSteps(1));
  }

  int count() {
    return all.size();
  }

  /** Names the company in the faults from now on. */
  void standBeside(Object others) {
    company = others;
  }

  /** Waits until each download, upload and series of POSTs has got this many steps further. */
  void awaitSteps(int count) {
    List<Bystander> steady = all.stream().filter(each -> !each.kind.isQuiet()).toList();
    steady.forEach(bystander -> bystander.steps.drainPermits());
    steady.forEach(bystander -> bystander.awaitSteps(count));
  }

  /** Has each end its messages, which must then be whole. */
  void finish() {
    over.complete(null);
    visits.forEach(visit -> Waiting.until("a bystander to finish", visit));
  }

  private final class Bystander {
    private final Kind kind;
    private final Protocol client;
    private final Lane lane;
    private final Origin origin;
    private final Flow up;
    private final Flow down;
    private final Semaphore steps = new Semaphore(0);
    private final AtomicBoolean harmed = new AtomicBoolean();
    private Http1Channel http1;
    private Channel http2;
    private String openTarget;

    Bystander(Kind kind, Protocol client, Lane lane, Origin origin) {
      this.kind = kind;
      this.client = client;
      this.lane = lane;
      this.origin = origin;
      this.up = new Flow(all.size() + ":up");
      this.down = new Flow(all.size() + ":down");
    }

    void visit() {
      try {
        if (client == Protocol.HTTP1) {
          http1 = sockets.connectHttp1(port);
        } else {
          http2 = sockets.connectHttp2(port);
        }
        switch (kind) {
          case DOWNLOAD -> download();
          case UPLOAD -> upload();
          case POSTS -> posts();
          case EVENT_STREAM -> eventStream();
          case WEBSOCKET -> webSocket();
        }
        journal.count(Coverage.BYSTANDERS);
      } catch (IOException | RuntimeException fault) {
        harm("A bystander", fault);
      } finally {
        if (http1 != null) {
          http1.abort(false);
        } else if (http2 != null) {
          http2.close();
        }
      }
    }

    /** The backend leads by more than windows or sockets hold, so bytes wait in the gateway. */
    private void download() throws IOException {
      int lead = client == Protocol.HTTP1 ? 5 << 20 : 512 << 10;
      Part backend =
          channel -> {
            channel.sendHead(response(200, CHUNKED), false);
            while (!over.isDone()) {
              if (down.underWay() < lead) {
                down.send(channel, Flow.PERIOD, false);
              } else {
                pause();
              }
            }
            down.send(channel, SMALL, true);
          };
      MessageChannel channel = open(request("GET", offer(backend)));
      expect(200, channel);
      long due = 0;
      for (int size = down.receive(channel); size > 0; size = down.receive(channel)) {
        for (due += size; due >= Flow.PERIOD && !over.isDone(); due -= Flow.PERIOD) {
          steps.release();
          pause();
        }
      }
    }

    private void upload() throws IOException {
      Part backend =
          channel -> {
            while (up.receive(channel) > 0) {
              steps.release();
            }
            answer(channel);
          };
      MessageChannel channel = open(request("POST", offer(backend), CHUNKED));
      while (!over.isDone()) {
        up.send(channel, UPLOAD_STEP, false);
        pause();
      }
      endRequest(channel);
    }

    private void posts() throws IOException {
      String target =
          offer(
              channel -> {
                up.receiveToEnd(channel);
                answer(channel);
              });
      while (!over.isDone()) {
        endRequest(open(request("POST", target, "Content-Length: " + SMALL)));
        steps.release();
        pause();
      }
    }

    private void eventStream() throws IOException {
      Part backend =
          channel -> {
            channel.sendHead(response(200, CHUNKED, "Content-Type: text/event-stream"), false);
            down.send(channel, SMALL, false);
            over.join();
            down.send(channel, SMALL, true);
          };
      MessageChannel channel = open(request("GET", offer(backend)));
      expect(200, channel);
      down.receiveUpTo(channel, SMALL);
      steps.release();
      over.join();
      down.receiveUpTo(channel, 2 * SMALL);
      down.receiveToEnd(channel);
    }

    private void webSocket() throws IOException {
      Part backend =
          channel -> {
            channel.sendHead(response(101, Heads.upgrade()), false);
            down.send(channel, SMALL, false);
            over.join();
            up.receiveUpTo(channel, SMALL);
            down.send(channel, SMALL, false);
          };
      MessageChannel channel = open(request("GET", offer(backend), Heads.upgrade()));
      expect(101, channel);
      down.receiveUpTo(channel, SMALL);
      steps.release();
      over.join();
      up.send(channel, SMALL, false);
      down.receiveUpTo(channel, 2 * SMALL);
    }

    private void endRequest(MessageChannel channel) throws IOException {
      up.send(channel, SMALL, true);
      expect(200, channel);
      down.receiveToEnd(channel);
    }

    private void answer(MessageChannel channel) throws IOException {
      channel.sendHead(response(200, "Content-Length: " + SMALL), false);
      down.send(channel, SMALL, true);
    }

    private String offer(Part backend) {
      return site.offer(
          origin,
          lane,
          channel -> {
            try {
              backend.play(channel);
            } catch (IOException | RuntimeException fault) {
              harm("A bystander's backend", fault);
              throw new IOException(fault);
            }
          });
    }

    private MessageChannel open(Message head) throws IOException {
      MessageChannel channel = http1 != null ? http1 : Sockets.openStream(http2);
      channel.sendHead(head, head.method().equals("GET"));
      channel.flush();
      openTarget = head.target();
      return channel;
    }

    private void expect(int status, MessageChannel channel) throws IOException {
      Message head = journal.receipts().receiveHead(channel, openTarget);
      if (head.status() != status) {
        throw new Fault("got " + head.line());
      }
    }

    void awaitSteps(int count) {
      try {
        for (int i = 0; i < count && !harmed.get(); i++) {
          Waiting.until("its next step", steps);
        }
      } catch (Fault hung) {
        harm("A bystander", hung);
      }
    }

    /** Only the first sign is told, as the other end then fails too. */
    private void harm(String witness, Exception cause) {
      if (!harmed.getAndSet(true)) {
        String who = "%s from an %s client to %s, beside %s";
        journal.fault(witness, cause, who.formatted(kind, client, origin.routeId(lane), company));
        steps.release();
      }
    }
  }

  private void pause() {
    LockSupport.parkNanos(pace.toNanos());
  }
}
