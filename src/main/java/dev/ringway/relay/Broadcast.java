package dev.ringway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringway.channel.Alarm;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.pool.Traffic;
import dev.ringway.routing.Audience;
import dev.ringway.routing.Call;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.dial.Dialer;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ResponseReceiver;
import dev.ringway.upstream.link.Sharing;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Sends one request to all of its {@link Audience}, a few backends at a time, and answers for them.
 * Confined to its event loop.
 */
final class Broadcast {
  private static final int AT_ONCE = 8;
  private static final int MAX_REPEATS = 3;

  /** After this a copy no longer holds up the others, so that one hung backend stops no purge. */
  private static final Duration HEAD_START = Duration.ofSeconds(2);

  private final Relay relay;
  private final Destination destination;
  private final EventLoop loop;
  private final Call call;
  private final Audience audience;
  private final HttpRequest request;
  private final boolean hostWasSet;
  private final @Nullable ReplayBuffer body;
  private final Iterator<List<Audience.Recipient>> rounds;
  private final Queue<Audience.Recipient> waiting = new ArrayDeque<>();
  private final Set<Copy> underWay = new HashSet<>();

  /** Those under way that the rest still waits for. */
  private final Set<Copy> awaited = new HashSet<>();

  private int done;
  private int notFound;
  private int failed;
  private boolean over;

  Broadcast(
      Relay relay,
      Destination destination,
      EventLoop loop,
      Call call,
      Audience audience,
      HttpRequest request,
      boolean hostWasSet,
      @Nullable ReplayBuffer body) {
    this.relay = relay;
    this.destination = destination;
    this.loop = loop;
    this.call = call;
    this.audience = audience;
    this.request = request;
    this.hostWasSet = hostWasSet;
    this.body = body;
    this.rounds = audience.rounds().iterator();
    request
        .headers()
        .remove(HttpHeaderNames.EXPECT)
        .remove(HttpHeaderNames.UPGRADE)
        .remove(HttpHeaderNames.CONNECTION);
  }

  /** Starts as many copies as may be under way, or answers if none is left. */
  void proceed() {
    while (!over && awaited.isEmpty() && waiting.isEmpty() && rounds.hasNext()) {
      waiting.addAll(rounds.next());
    }
    while (!over && awaited.size() < AT_ONCE && !waiting.isEmpty()) {
      Copy copy = new Copy(waiting.remove());
      underWay.add(copy);
      awaited.add(copy);
      copy.start();
    }
    if (!over && underWay.isEmpty() && waiting.isEmpty() && !rounds.hasNext()) {
      answer();
    }
  }

  private void answer() {
    int all = done + notFound + failed;
    if (all == 0) {
      relay.abort(Failure.EMPTY_POOL);
      return;
    }
    String counts =
        Failure.endDocument(
            "\"backends\":%s,\"done\":%s,\"notFound\":%s,\"failed\":%s"
                .formatted(all, done, notFound, failed),
            relay.record().id());
    FullHttpResponse response =
        failed == 0
            ? new DefaultFullHttpResponse(
                HttpVersion.HTTP_1_1,
                HttpResponseStatus.OK,
                Unpooled.copiedBuffer("{" + counts, UTF_8))
            : new DefaultFullHttpResponse(
                HttpVersion.HTTP_1_1,
                HttpResponseStatus.BAD_GATEWAY,
                Unpooled.copiedBuffer(
                    "{\"type\":\"about:blank\",\"title\":\"Bad Gateway\",\"status\":502,\"detail\":\"Not every backend took the request. Send it again.\","
                        + counts,
                    UTF_8));
    response
        .headers()
        .set("Content-Type", failed == 0 ? "application/json" : Failure.CONTENT_TYPE)
        .setInt("Content-Length", response.content().readableBytes());
    call.broadcastEnded(response.status().code(), all);
    relay.answer(response);
  }

  void stop() {
    if (!over) {
      over = true;
      audience.close();
      List.copyOf(underWay).forEach(Copy::letGo);
    }
  }

  /** The request to one backend. */
  private final class Copy extends ResponseReceiver {
    private final Audience.Recipient to;
    private final Traffic traffic;
    private final Upstream upstream;
    private final long startNanos = System.nanoTime();
    private @Nullable BackendChannel link;
    private int status;
    private int repeats;
    private boolean reusable;
    private final Alarm headStart = new Alarm(loop, this::fallBehind);

    Copy(Audience.Recipient to) {
      this.to = to;
      this.traffic = to.backend().traffic();
      this.upstream = destination.upstreamOf(to.router());
    }

    private void fallBehind() {
      awaited.remove(this);
      proceed();
    }

    void start() {
      headStart.set(HEAD_START);
      traffic.tryStart(Integer.MAX_VALUE, Integer.MAX_VALUE);
      BackendChannel idle = upstream.idleLink(to.backend().url());
      if (idle == null) {
        connect();
      } else {
        send(idle);
      }
    }

    private void connect() {
      upstream
          .connect(
              loop,
              to.backend().url(),
              destination.timeouts().connect(),
              repeats > 0 ? Sharing.ALONE : Sharing.of(request, false))
          .addListener(
              opened -> {
                if (!(opened.getNow() instanceof BackendChannel fresh)) {
                  // One that has left and stopped can give no peer its copy.
                  end(
                      to.departed() && Dialer.foundNobody(opened.cause())
                          ? HttpResponseStatus.NOT_FOUND.code()
                          : 0);
                } else if (over) {
                  fresh.release(true);
                } else {
                  send(fresh);
                }
              });
    }

    private void send(BackendChannel opened) {
      link = opened;
      HttpHeaders headers = request.headers().copy();
      if (!headers.contains(HttpHeaderNames.HOST)
          || !(hostWasSet || to.router().view().settings().preserveHost())) {
        headers.set("Host", to.backend().url().authority());
      }
      opened.timeOutAfter(destination.timeouts().response());
      opened.begin(
          this,
          new DefaultHttpRequest(
              HttpVersion.HTTP_1_1, request.method(), request.uri(), headers, false),
          body == null);
      if (body != null && link == opened) {
        body.writeTo(opened);
      }
      opened.flush();
    }

    @Override
    protected void onHead(HttpResponse response) {
      status = response.status().code();
      reusable = HttpUtil.isKeepAlive(response) && body == null;
      traffic.answered(status, System.nanoTime() - startNanos);
      if (Messages.isSwitch(response)) {
        end(0);
      }
    }

    @Override
    protected void onContent(HttpContent content) {
      content.release();
      if (content instanceof LastHttpContent) {
        dropLink(reusable);
        end(status);
      }
    }

    @Override
    protected void onBroken(Break how) {
      boolean harmlessTwice =
          !request.method().equals(HttpMethod.POST) && !request.method().equals(HttpMethod.PATCH);
      boolean repeatable =
          how == Break.CLOSED
              ? harmlessTwice && requireNonNull(link).wasReused()
              : how != Break.REJECTED;
      if (status == 0 && repeatable && ++repeats <= MAX_REPEATS) {
        dropLink(false);
        connect();
      } else {
        end(status);
      }
    }

    @Override
    protected void onTimeout() {
      end(status);
    }

    /** Takes the status that counts for the backend, which is 0 without one. */
    private void end(int verdict) {
      if (underWay.contains(this)) {
        letGo();
        if (verdict / 100 == 2) {
          done++;
        } else if (verdict == HttpResponseStatus.NOT_FOUND.code()) {
          notFound++;
        } else {
          failed++;
        }
        // As a task, since a long run of failures at once would otherwise nest.
        loop.execute(Broadcast.this::proceed);
      }
    }

    private void letGo() {
      underWay.remove(this);
      awaited.remove(this);
      headStart.cancel();
      dropLink(false);
      if (status == 0) {
        traffic.unanswered();
      } else {
        traffic.finished();
      }
    }

    private void dropLink(boolean reuse) {
      BackendChannel dropped = link;
      link = null;
      if (dropped != null) {
        dropped.release(reuse);
      }
    }
  }
}
