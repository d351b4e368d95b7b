package dev.ringway.crossing;

import static dev.ringway.crossing.Site.CHUNKED;
import static dev.ringway.crossing.Site.request;
import static dev.ringway.crossing.Site.response;
import static io.netty.handler.codec.http2.Http2FrameTypes.GO_AWAY;
import static io.netty.handler.codec.http2.Http2FrameTypes.HEADERS;
import static io.netty.handler.codec.http2.Http2FrameTypes.RST_STREAM;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.crossing.Origin.Lane;
import dev.ringway.crossing.Site.Part;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Http2Wire.Frame;
import dev.ringway.testing.Message;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersEncoder;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Headers;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One neighbour's stay. A neighbour that misses its effect is a fault, as it proves nothing. */
final class Greed {
  /** Plain, since some neighbours write their own frames. */
  static final Variant VARIANT = Variant.PLAIN_IO_URING;

  static final String SMALL_BUDGET = "ringway.limits.buffers=8MB";

  /** The bystanders' steps that a neighbour stays for, once it has had its effect. */
  private static final int BRIEFLY = 8;

  /** Longer than the two seconds for which the gateway lets a client be quiet. */
  private static final int PAST_GRACE = 75;

  private static final int BURST = 250;
  private static final int END_STREAM_AND_HEADERS = 5;
  private static final int CUT = -1;
  private static final List<Origin> TOMCATS = List.of(Origin.TOMCAT, Origin.QUIET_TOMCAT);

  private final Gateway gateway;
  private final Sockets sockets;
  private final Site site;
  private final Bystanders bystanders;
  private final ExecutorService threads;
  private final List<Closeable> connections = new ArrayList<>();
  private final CompletableFuture<Void> left = new CompletableFuture<>();
  private final double shortagesBefore;

  Greed(
      Gateway gateway, Sockets sockets, Site site, Bystanders bystanders, ExecutorService threads) {
    this.gateway = gateway;
    this.sockets = sockets;
    this.site = site;
    this.bystanders = bystanders;
    this.threads = threads;
    this.shortagesBefore = shortages();
  }

  void play(Neighbour neighbour) throws IOException {
    try {
      switch (neighbour) {
        case LONG_PATHS -> longPaths();
        case AMBIGUOUS_PATHS -> ambiguousPaths();
        case IDLE_WEBSOCKETS -> idleWebSockets();
        case STALLED_HTTP2_DOWNLOADS -> stalledHttp2Downloads();
        case STALLED_HTTP1_DOWNLOADS -> stalledHttp1Downloads();
        case LARGE_COOKIE -> largeCookie();
        case UNREAD_UPLOAD -> unreadUpload();
        case CHUNKED_TRICKLE -> trickle(false);
        case DECLARED_TRICKLE -> trickle(true);
        case CANCELLATIONS -> cancellations();
        case RESETTING_BACKEND -> resettingBackend();
      }
      bystanders.awaitSteps(BRIEFLY);
    } finally {
      for (Closeable connection : connections) {
        connection.close();
      }
      left.complete(null);
    }
    Eventually.holds(
        "the neighbour's streams have been let go",
        () -> gateway.metric("ringway_budget_used", "resource=streams") <= bystanders.count());
  }

  /** Spring makes objects of every segment, and keeps them while the backend does not answer. */
  private void longPaths() throws IOException {
    Part unanswered =
        channel -> {
          left.join();
          throw new IOException("never answered");
        };
    Http2Wire client =
        burst(site.offer(Origin.HTTP1, Lane.GATEWAY, unanswered) + "/a".repeat(1940), BURST);
    Frame first = client.next(Greed::isAnswer);
    require(first.type() != HEADERS || isRefusal(statusOf(first)), "got " + first.fields());
  }

  private void ambiguousPaths() throws IOException {
    String visit = "/" + Origin.NGINX.routeId(Lane.DIRECT);
    String path = "//h" + visit + "/a%2fb/%2e%2e/c\\d/.;x/e%5cf/../g//" + "a/".repeat(1900) + "#/.";
    for (Http2Wire client : List.of(burst(path, BURST), burst(path, BURST))) {
      int ambiguous = 0;
      for (int i = 0; i < BURST; i++) {
        Frame answer = client.next(Greed::isAnswer);
        if (answer.type() == GO_AWAY) {
          break;
        }
        if (answer.type() == HEADERS) {
          require(isRefusal(statusOf(answer)), "got " + answer.fields());
          ambiguous += statusOf(answer) == 400 ? 1 : 0;
        }
      }
      require(ambiguous > 0, "got no 400");
    }
  }

  /** Their heads would spend the budget, if those were kept. */
  private void idleWebSockets() throws IOException {
    String cookies =
        IntStream.range(0, 30)
            .mapToObj(i -> "c" + i + "=" + "v".repeat(125))
            .collect(Collectors.joining("; ", "Cookie: ", ""));
    Part idle =
        channel -> {
          channel.sendHead(response(101, Heads.upgrade()), false);
          channel.flush();
          left.join();
        };
    String target = site.offer(Origin.HTTP1, Lane.GATEWAY, idle);
    for (int batch = 0; batch < 25; batch++) {
      List<Http1Channel> clients = new ArrayList<>();
      while (clients.size() < 20) {
        clients.add(send(request("GET", target, Heads.upgrade(cookies))));
      }
      for (Http1Channel client : clients) {
        int status = statusOf(client);
        require(
            status == 101 || (isRefusal(status) && shortages() > shortagesBefore), "got " + status);
      }
    }
  }

  /** No window is ever opened, so each stream stalls within its first bytes. */
  private void stalledHttp2Downloads() throws IOException {
    for (Origin origin : List.of(Origin.HTTP1, Origin.HTTP2, Origin.NGINX)) {
      for (Lane lane : Lane.values()) {
        String target = site.offer(origin, lane, download(16));
        burst(target, 20);
        burst(target, 20);
      }
    }
    outstayShortage();
  }

  /** The backend is on HTTP/2, whose window adds to what each of them holds. */
  private void stalledHttp1Downloads() {
    StalledClients clients = new StalledClients();
    connections.add(clients);
    for (Lane lane : Lane.values()) {
      clients.ask(gateway.port(), site.offer(Origin.HTTP2, lane, download(1024)), 128);
    }
    outstayShortage();
  }

  private static Part download(int periods) {
    return channel -> {
      Flow body = new Flow("stalled");
      channel.sendHead(response(200, CHUNKED), false);
      for (int i = 1; i <= periods; i++) {
        body.send(channel, Flow.PERIOD, i == periods);
      }
    };
  }

  private void outstayShortage() {
    Eventually.holds("buffers have run short", () -> shortages() > shortagesBefore);
    bystanders.awaitSteps(PAST_GRACE);
  }

  /** nginx ends the whole connection for it. A GET is tried too, since that may be sent again. */
  private void largeCookie() throws IOException {
    for (Lane lane : Lane.values()) {
      String target = site.offer(Origin.NGINX, lane, Greed::accept);
      for (String method : List.of("GET", "POST")) {
        String cookie = "Cookie: s=" + "Z".repeat(12_000);
        int status = statusOf(send(request(method, target, cookie, "Content-Length: 0")));
        require(isRefusal(status), "got " + status);
      }
    }
  }

  /** It is larger than the window of Tomcat's connection, which the bystanders' POSTs need too. */
  private void unreadUpload() throws IOException {
    int periods = 12;
    Flow body = new Flow("unread");
    CountDownLatch arrived = new CountDownLatch(1);
    CompletableFuture<Void> mayRead = new CompletableFuture<>();
    Part late =
        channel -> {
          arrived.countDown();
          mayRead.join();
          body.receiveToEnd(channel);
          accept(channel);
        };
    String target = site.offer(Origin.TOMCAT, Lane.DIRECT, late);
    Http1Channel client = send(request("POST", target, "Content-Length: " + periods * Flow.PERIOD));
    upload(client, body, periods);
    try {
      Waiting.until("the upload to reach the servlet", arrived);
      bystanders.awaitSteps(2 * BRIEFLY);
    } finally {
      mayRead.complete(null);
    }
    int status = statusOf(client);
    require(status == 204 || isRefusal(status), "got " + status);
  }

  /** Tomcat counts small DATA frames as overhead, and ends a connection that has too much. */
  private void trickle(boolean declared) throws IOException {
    int size = 60;
    for (Origin origin : TOMCATS) {
      Flow body = new Flow("trickle");
      CountDownLatch arrived = new CountDownLatch(1);
      Part reader =
          channel -> {
            arrived.countDown();
            body.receiveToEnd(channel);
            accept(channel);
          };
      String target = site.offer(origin, declared ? Lane.DIRECT : Lane.GATEWAY, reader);
      Http1Channel client =
          send(request("POST", target, declared ? "Content-Length: " + size : CHUNKED));
      try {
        for (int i = 1; i <= size; i++) {
          body.send(client, 1, i == size);
          Transfer.pause();
        }
      } catch (IOException refused) {
        // The status tells.
      }
      int status = statusOf(client);
      require(status == 204 || isRefusal(status), "got " + status);
      Waiting.until("the trickle to reach the servlet", arrived);
    }
  }

  /** Tomcat counts resets as overhead too. Few are open at once, so that it runs them all. */
  private void cancellations() throws IOException {
    for (Origin origin : TOMCATS) {
      Http2Wire client = connectHttp2();
      CompletableFuture<Void> previous = new CompletableFuture<>();
      for (int i = 0; i < 60; i++) {
        CountDownLatch arrived = new CountDownLatch(1);
        CompletableFuture<Void> mayAnswer = new CompletableFuture<>();
        Part slow =
            channel -> {
              arrived.countDown();
              CompletableFuture.anyOf(mayAnswer, left).join();
            };
        int stream = 1 + 2 * i;
        client.request(
            stream, "GET", site.offer(origin, i % 2 == 0 ? Lane.DIRECT : Lane.GATEWAY, slow), true);
        Waiting.until("a request to reach the servlet", arrived);
        // The previous reset went ahead of this request, so that answer comes too late.
        previous.complete(null);
        previous = mayAnswer;
        client.reset(stream, (int) Http2Error.CANCEL.code());
      }
    }
  }

  /** On HTTP/1.1 only the close ends the response, and an upload is still under way. */
  private void resettingBackend() throws IOException {
    // Tomcat is left out: it ends a failed response cleanly, and resets the stream only then.
    for (Origin origin : List.of(Origin.HTTP1, Origin.HTTP2, Origin.NGINX)) {
      for (Lane lane : Lane.values()) {
        boolean untilClose = origin == Origin.HTTP1;
        Flow body = new Flow("reset");
        CountDownLatch begun = new CountDownLatch(1);
        Part crash =
            channel -> {
              channel.sendHead(untilClose ? response(200) : response(200, CHUNKED), false);
              body.send(channel, Flow.PERIOD, false);
              Waiting.until("the response to begin", begun);
              throw new IOException("the crash");
            };
        String target = site.offer(origin, lane, crash);
        Http1Channel client =
            send(untilClose ? request("POST", target, CHUNKED) : request("GET", target));
        if (untilClose) {
          upload(client, new Flow("unwanted"), 1024);
        }
        int status = statusOf(client);
        begun.countDown();
        require(status == 200, "got " + status + " from " + target);
        try {
          body.receiveToEnd(client);
        } catch (IOException cut) {
          continue;
        }
        throw new Fault("got a reset response that looks whole from " + target);
      }
    }
  }

  private void upload(Http1Channel client, Flow body, int periods) {
    threads.execute(
        () -> {
          try {
            for (int i = 1; i <= periods; i++) {
              body.send(client, Flow.PERIOD, i == periods);
            }
          } catch (IOException declined) {
            // The response tells.
          }
        });
  }

  private static void accept(MessageChannel channel) throws IOException {
    channel.sendHead(response(204), true);
  }

  private Http1Channel send(Message head) throws IOException {
    Http1Channel client = sockets.connectHttp1(gateway.port());
    connections.add(() -> client.abort(true));
    client.sendHead(head, false);
    client.flush();
    return client;
  }

  private Http2Wire connectHttp2() throws IOException {
    Http2Wire client = Http2Wire.connect(gateway.port());
    connections.add(client::close);
    return client;
  }

  /** GETs in one write, in which HPACK repeats the path in one byte. */
  private Http2Wire burst(String path, int count) throws IOException {
    Http2Headers head =
        new DefaultHttp2Headers(false).method("GET").scheme("http").authority("a").path(path);
    StringBuilder frames = new StringBuilder();
    try (DefaultHttp2HeadersEncoder hpack = new DefaultHttp2HeadersEncoder()) {
      for (int stream = 1; stream < 2 * count; stream += 2) {
        ByteBuf block = Unpooled.wrappedBuffer(new byte[2 * path.length() + 64]).clear();
        hpack.encodeHeaders(stream, head, block);
        frames.append(
            Http2Wire.frame(HEADERS, END_STREAM_AND_HEADERS, stream, block.toString(ISO_8859_1)));
      }
    } catch (Http2Exception e) {
      throw new IllegalStateException(e);
    }
    return connectHttp2().send(frames.toString());
  }

  /** A reset without an error only follows a response. */
  private static boolean isAnswer(Frame frame) {
    return frame.type() == HEADERS
        || frame.type() == GO_AWAY
        || (frame.type() == RST_STREAM && frame.errorCode() != 0);
  }

  private static int statusOf(Frame head) {
    return Integer.parseInt(head.fields().get(":status"));
  }

  private static int statusOf(MessageChannel client) {
    try {
      return client.receiveHead().status();
    } catch (IOException cut) {
      return CUT;
    }
  }

  private static boolean isRefusal(int status) {
    return List.of(CUT, 400, 414, 431, 502, 503).contains(status);
  }

  private double shortages() {
    return gateway.metric("ringway_budget_shed_total", "resource=buffers")
        + gateway.metric("ringway_budget_refused_total", "resource=buffers");
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new Fault(otherwise);
    }
  }
}
