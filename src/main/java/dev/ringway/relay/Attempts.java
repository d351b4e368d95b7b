package dev.ringway.relay;

import static java.util.Objects.requireNonNull;

import dev.ringway.channel.Alarm;
import dev.ringway.http.Failure;
import dev.ringway.key.BodyScan;
import dev.ringway.pool.Backend;
import dev.ringway.routing.Audience;
import dev.ringway.routing.Call;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.dial.Dialer;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.Sharing;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Finds a relay's request a channel to a backend, and another after a failure. The {@link Call}
 * decides where each attempt goes. Confined to the relay's event loop.
 */
final class Attempts {
  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(50);
  private static final Duration BETWEEN_TRIES = Duration.ofMillis(400);

  private final Relay relay;
  private final Destination destination;
  private final EventLoop loop;
  private final HttpRequest request;
  private final @Nullable String host;
  private final boolean hostWasSet;
  private final Upload upload;

  // These two change when the request goes to a fallback pool, or waits across a reload.
  private Upstream upstream;
  private Call call;

  private @Nullable BodyLookahead lookahead;
  private @Nullable Broadcast broadcast;
  private @Nullable Call earlier;
  private @Nullable Backend backend;
  private @Nullable Alarm pause;
  private boolean lastPause;
  private boolean apart;
  private boolean stopped;

  Attempts(
      Relay relay,
      Destination destination,
      Upstream upstream,
      EventLoop loop,
      Call call,
      HttpRequest request,
      boolean hostWasSet,
      Upload upload) {
    this.relay = relay;
    this.destination = destination;
    this.upstream = upstream;
    this.loop = loop;
    this.call = call;
    this.request = request;
    this.host = request.headers().get(HttpHeaderNames.HOST);
    this.hostWasSet = hostWasSet;
    this.upload = upload;
  }

  Call call() {
    return call;
  }

  /** What takes the request's body while its key is still being sought there. */
  @Nullable BodyLookahead lookahead() {
    return lookahead;
  }

  boolean speakHttp2() {
    return upstream.speaksHttp2();
  }

  /** How much of the body to keep for another attempt. */
  long replayBytes() {
    return upstream.speaksHttp2() || call.mayRepeat() ? upstream.replayBytes() : 0;
  }

  void follow(Attempts retried) {
    earlier = retried.call;
    apart = retried.apart;
  }

  /** The request may be what broke its link, so it gets no chance to break a shared one. */
  void keepApart() {
    apart = true;
  }

  private Sharing sharing() {
    if (relay.isUpgrade()) {
      return Sharing.UPGRADE;
    }
    return apart || !speakHttp2() ? Sharing.ALONE : Sharing.of(request, relay.isGrpcCall());
  }

  void start(boolean mayAwaitBody) {
    BodyScan scan = call.bodyScan();
    if (upload.isEmpty() || (!call.isBroadcast() && (scan == null || !mayAwaitBody))) {
      route();
    } else {
      lookahead =
          new BodyLookahead(
              scan,
              upstream.replayBytes(),
              upload,
              loop,
              destination.timeouts().bodyStall(),
              this::route,
              () -> relay.abort(Failure.CLIENT_TOO_SLOW));
      lookahead.start();
    }
  }

  void stop() {
    stopped = true;
    if (pause != null) {
      pause.cancel();
    }
    if (broadcast != null) {
      broadcast.stop();
    }
    if (lookahead != null) {
      lookahead.cancel();
      lookahead = null;
    }
  }

  /** Returns true after starting another attempt, if the pool's {@code retry-on} wants one. */
  boolean retryDespiteAnswer() {
    if (!call.retriesInstead(bodyLeft())) {
      return false;
    }
    relay.leaveLink();
    attempt();
    return true;
  }

  void failed(Call.Fault fault) {
    Call.Next next = call.failed(fault, bodyLeft());
    relay.leaveLink();
    switch (next) {
      case SAME_BACKEND -> connect(requireNonNull(backend));
      case NEXT_BACKEND -> attempt();
      case GIVE_UP -> giveUp();
    }
  }

  private void route() {
    if (stopped) {
      return;
    }
    lookahead = null;
    call.endBodyScan();
    if (earlier != null) {
      call.follow(earlier);
    }
    CompletableFuture<?> ready = call.prepare(request.headers());
    if (call.isBroadcast()) {
      startBroadcast();
    } else if (ready == null) {
      attempt();
    } else {
      ready.thenRunAsync(this::attempt, loop);
    }
  }

  private void startBroadcast() {
    ReplayBuffer body = upload.isEmpty() ? null : upload.keepAll();
    if (body != null && (!upload.isComplete() || body.isTooLarge(upstream.replayBytes(), false))) {
      relay.abort(Failure.BROADCAST_TOO_LARGE);
      return;
    }
    Audience audience = call.audience();
    if (audience == null) {
      relay.abort(Failure.TOO_MANY_BROADCASTS);
    } else {
      broadcast =
          new Broadcast(relay, destination, loop, call, audience, request, hostWasSet, body);
      broadcast.proceed();
    }
  }

  private void attempt() {
    if (stopped) {
      return;
    }
    backend = call.choose();
    if (backend == null) {
      giveUp();
      return;
    }
    boolean keepHost = hostWasSet || call.router().view().settings().preserveHost();
    call.address(request.headers(), keepHost && host != null);
    BackendChannel idle = upstream.idleLink(backend.url());
    if (idle == null) {
      connect(backend);
    } else {
      relay.sendHead(idle);
    }
  }

  private void connect(Backend to) {
    upstream
        .connect(loop, to.url(), destination.timeouts().connect(), sharing())
        .addListener(
            opened -> {
              if (!(opened.getNow() instanceof BackendChannel fresh)) {
                if (!stopped) {
                  if (Dialer.foundNobody(opened.cause())) {
                    call.foundNobody();
                  }
                  failed(faultOf(opened.cause()));
                }
              } else if (stopped) {
                fresh.release(true);
              } else {
                relay.sendHead(fresh);
              }
            });
  }

  private static Call.Fault faultOf(Throwable connectFailure) {
    if (connectFailure instanceof Dialer.NoSocketException) {
      return Call.Fault.NO_SOCKET;
    }
    return connectFailure instanceof Upstream.SharedConnectException
        ? Call.Fault.SHARED_CONNECT
        : Call.Fault.CONNECT;
  }

  private Call.Body bodyLeft() {
    if (!upload.isTouched()) {
      return Call.Body.UNTOUCHED;
    }
    return upload.canReplay() ? Call.Body.REPLAYABLE : Call.Body.SPENT;
  }

  private void giveUp() {
    // Before the fallback pool takes its key, which may be the Host.
    if (host == null) {
      request.headers().remove(HttpHeaderNames.HOST);
    } else {
      request.headers().set("Host", host);
    }
    Duration patience = call.beginToWait();
    if (patience != null) {
      Duration step = call.hasTriedInVain() ? BETWEEN_TRIES : BETWEEN_LOOKS;
      lastPause = patience.compareTo(step) <= 0;
      pause = new Alarm(loop, this::lookAgain);
      pause.set(lastPause ? patience : step);
      return;
    }
    Call fallback = call.fallBack();
    if (fallback == null) {
      relay.abort(call.refusal());
    } else {
      goOnWith(fallback);
    }
  }

  /** Whether it waits for the pool to have a usable backend. */
  boolean isPaused() {
    return pause != null;
  }

  private void lookAgain() {
    requireNonNull(pause).cancel();
    pause = null;
    Call renewed = call.renewed();
    if (renewed != null) {
      goOnWith(renewed);
      return;
    }
    CompletableFuture<?> ready = call.tryAgain(lastPause);
    if (ready == null) {
      attempt();
    } else {
      ready.thenRunAsync(this::attempt, loop);
    }
  }

  private void goOnWith(Call next) {
    call = next;
    upstream = destination.upstreamOf(next.router());
    relay.start();
  }
}
