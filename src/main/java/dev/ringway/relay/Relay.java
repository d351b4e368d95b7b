package dev.ringway.relay;

import static java.util.Objects.requireNonNull;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.config.Timeouts;
import dev.ringway.http.BodyLength;
import dev.ringway.http.Failure;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.routing.Call;
import dev.ringway.upstream.Upstream;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ResponseReceiver;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpStatusClass;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Carries one request to a backend and its response back, with back-pressure both ways.
 *
 * <p>It runs on the client connection's event loop, as do its backend connections, so nothing here
 * is shared between threads. Its {@link Attempts} find it a backend. The response's head is held
 * until the end of the read that brought it, so that a small response leaves in one write.
 */
public final class Relay extends ResponseReceiver {
  /** How long a backend has to answer Expect: 100-continue before the body is sent anyway. */
  private static final Duration CONTINUE_WAIT = Duration.ofSeconds(1);

  private enum Download {
    AWAITED,
    FLOWING,
    TUNNEL,
    OVER
  }

  private final Timeouts timeouts;
  private final EventLoop loop;
  private final HttpRequest request;

  private final RequestRecord record;
  private final Upload upload;
  private final Attempts attempts;
  private final BodyLength responseLength = new BodyLength();

  /** The client's side, or for a while a {@link HeldResponse} before it. */
  private Downstream downstream;

  private Download download = Download.AWAITED;
  private @Nullable BackendChannel link;

  private @Nullable HttpResponse heldHead;
  private @Nullable Tunnel tunnel;
  private @Nullable MovableStream movable;

  /** What is left of a gRPC call's time to idle when its ordinary timeout has passed. */
  private @Nullable Duration idleAllowance;

  private boolean heardBack;
  private boolean reusable;
  private boolean stream;

  Relay(
      Destination destination,
      Upstream upstream,
      EventLoop loop,
      Call call,
      HttpRequest request,
      boolean hostWasSet,
      Downstream downstream) {

    this.timeouts = destination.timeouts();
    this.loop = loop;

    this.request = request;

    this.downstream = downstream;
    this.record = downstream.record();
    this.upload = new Upload(request, downstream);
    this.attempts =
        new Attempts(this, destination, upstream, loop, call, request, hostWasSet, upload);
  }

  /** Makes this relay, before it starts, pass over the backends that another has tried. */
  public void follow(Relay retried) {
    attempts.follow(retried.attempts);
  }

  /** Its routing. After a fallback or a reload it is another than at first. */
  public Call call() {
    return attempts.call();
  }

  RequestRecord record() {
    return record;
  }

  public void start() {
    record.follow(attempts.call());
    // Any client can send gRPC's content type, so the rest of the way must be gRPC's too.
    stream = attempts.speakHttp2() && downstream.isGrpc();
    // A gRPC client may send nothing until it has heard from the backend.
    attempts.start(!downstream.isGrpc());
  }

  /** Takes a piece of the request's body. It leaves at the next {@link #flush}. */
  public void send(HttpContent content) {
    BackendChannel to = link;
    BodyLookahead lookahead = attempts.lookahead();
    boolean wanted = upload.isFlowing();
    if (lookahead == null ? !upload.take(content, to) : !lookahead.take(content)) {
      abort(Failure.MALFORMED);
    } else if (wanted && to != null && link == to) {
      noteProgress();
      if (!to.isWritable()) {
        to.flush();
        if (link == to && !to.isWritable()) {
          upload.pause();
        }
      }
    }
  }

  public void flush() {
    if (link != null) {
      link.flush();
      attempts.call().setWaiting(!upload.waitsForClient());
    }
  }

  /** What waits on the backend's side, in either direction. */
  public long bufferedBytes() {
    BodyLookahead lookahead = attempts.lookahead();
    return upload.bufferedBytes()
        + (lookahead == null ? 0 : lookahead.bufferedBytes())
        + (downstream instanceof HeldResponse held ? held.bufferedBytes() : 0)
        + (link == null ? 0 : link.unsentBytes() + link.unreadBytes());
  }

  /** The backend's socket, if the upload waits for room in it. */
  public @Nullable Channel awaitedSocket() {
    return link == null || link.unsentBytes() == 0 ? null : Backlog.awaitedSocket(link.channel);
  }

  /** What the exchange is doing, as far as the backend's side shows. */
  public Holder.Activity activity() {
    if ((link != null && link.unsentBytes() > 0) || (upload.waitsForClient() && !stream)) {
      return Holder.Activity.STALLED;
    }
    return (stream && download == Download.AWAITED) || attempts.isPaused()
        ? Holder.Activity.IDLE
        : Holder.Activity.BUSY;
  }

  @Override
  protected Account account() {
    return downstream.account();
  }

  /** Says whether the client can take more of the response. */
  public void setReading(boolean reading) {
    if (downstream instanceof HeldResponse held) {
      held.setClientTakesMore(reading);
    } else if (link != null && link.setReading(reading) && reading) {
      noteProgress();
    }
  }

  /** The client has gone, or no longer wants the response. Does nothing once the relay is over. */
  public void cancel() {
    if (downstream instanceof HeldResponse held) {
      held.discard();
    }
    if (tunnel != null) {
      tunnel.abandon();
    } else if (download != Download.OVER) {
      end(false, null);
    }
  }

  boolean isGrpcCall() {
    return downstream.isGrpc();
  }

  boolean isUpgrade() {
    return request.headers().contains(HttpHeaderNames.UPGRADE);
  }

  void sendHead(BackendChannel to) {
    link = to;
    heardBack = false;
    if (stream) {
      watchForAMove(null);
    }
    to.begin(this, request, upload.isEmpty());
    if (link != to) {
      // It failed at once, and what follows from that has been done.
      return;
    }
    upload.begin(to, attempts.replayBytes());
    if (upload.awaitsContinue()) {
      to.timeOutAfter(CONTINUE_WAIT);
      to.flush();
    } else if (upload.isComplete() || (upload.isPaused() && !to.isWritable())) {
      noteProgress();
      to.flushSoon();
    } else {
      readUpload();
    }
  }

  private void readUpload() {
    boolean resumed = upload.isPaused();
    upload.read();
    noteProgress();
    if (resumed) {
      flush();
    }
  }

  private void noteProgress() {
    if (link != null) {
      boolean onlyAwaiting = download == Download.AWAITED && !upload.isFlowing();
      Duration ordinary = onlyAwaiting ? timeouts.response() : timeouts.bodyStall();
      idleAllowance =
          stream && download == Download.AWAITED && timeouts.streamIdle().compareTo(ordinary) > 0
              ? timeouts.streamIdle().minus(ordinary)
              : null;
      link.timeOutAfter(stream && idleAllowance == null ? timeouts.streamIdle() : ordinary);
    }
  }

  @Override
  protected void onInterim(HttpResponse response) {
    heardBack = true;
    if (response.status().code() != HttpResponseStatus.CONTINUE.code()) {
      HeaderRules.relay(response);
      downstream.interim(response);
    } else if (upload.awaitsContinue()) {
      readUpload();
    }
    if (!upload.awaitsContinue()) {
      noteProgress();
    }
  }

  @Override
  protected void onHead(HttpResponse response) {
    heardBack = true;
    boolean switches = Messages.isSwitch(response);
    if (switches
        ? !isUpgrade()
        : HeaderRules.hasUnknownCoding(response.headers())
            || Messages.hasSeveralLengths(response)) {
      onBroken(Break.REJECTED);
      return;
    }
    reusable = !switches && HttpUtil.isKeepAlive(response);
    Call call = attempts.call();
    call.answered(response);
    if (attempts.retryDespiteAnswer()) {
      return;
    }
    record.noteBackendAnswered();
    upload.forget();
    CompletableFuture<?> shared = call.learnFrom(response);
    String cookie = call.cookieFor(response);
    if (cookie != null) {
      downstream.setCookie(response, cookie);
    }
    if (shared != null) {
      holdResponseUntil(shared, switches);
    }
    if (switches) {
      becomeTunnel(response);
      return;
    }
    download = Download.FLOWING;
    heldHead = response;
    stream = Messages.isStream(response);
    if (!request.method().equals(HttpMethod.HEAD) && !Messages.isBodiless(response)) {
      responseLength.expect(response);
    }
    stopWatching();
    // Events that answer a POST are its result, which a client cannot ask for again.
    if (stream && (Messages.isGrpc(response) || request.method().equals(HttpMethod.GET))) {
      watchForAMove(response);
    }
  }

  private void holdResponseUntil(CompletableFuture<?> event, boolean switches) {
    HeldResponse held = new HeldResponse(downstream);
    downstream = held;
    if (!switches) {
      // A tunnel sees to that itself.
      requireNonNull(link).setReading(false);
    }
    event.thenRunAsync(
        () -> {
          held.deliver();
          downstream = held.client();
          setReading(held.clientTakesMore());
        },
        loop);
  }

  private void becomeTunnel(HttpResponse response) {
    download = Download.TUNNEL;
    BackendChannel upgraded = requireNonNull(link);
    link = null;
    stopWatching();
    attempts.stop();
    tunnel = new Tunnel(upgraded, timeouts, account(), attempts.call(), record, response);
    endStreamAtShutdown();
    downstream.switchProtocols(response, tunnel);
  }

  private void watchForAMove(@Nullable HttpResponse head) {
    stopWatching();
    movable =
        new MovableStream(
            loop, attempts.call(), head, () -> link != null && upload.isFlowing(), this::endStream);
    endStreamAtShutdown();
  }

  /** If the gateway is shutting down, has a stream ended in time for its client to go elsewhere. */
  public void endStreamAtShutdown() {
    Shutdown shutdown = downstream.shutdown();
    if (shutdown != null && tunnel != null) {
      tunnel.endDuring(shutdown);
    } else if (shutdown != null && movable != null) {
      movable.endDuring(shutdown);
    }
  }

  private void stopWatching() {
    if (movable != null) {
      movable.stopWatching();
      movable = null;
    }
  }

  private void endStream(Failure cause) {
    if (requireNonNull(movable).mayEndAnywhere()) {
      end(false, cause);
      downstream.content(LastHttpContent.EMPTY_LAST_CONTENT);
      downstream.flush();
    } else {
      abort(cause);
    }
  }

  @Override
  protected void onContent(HttpContent content) {
    // HTTP/2 frames a body apart from its declared length, which HTTP/1.1 clients go by.
    if (!responseLength.fits(
        content.content().readableBytes(), content instanceof LastHttpContent)) {
      content.release();
      abort(Failure.BAD_ANSWER);
    } else if (content instanceof LastHttpContent last) {
      onEnd(last);
    } else {
      if (movable != null) {
        movable.follow(content.content());
      }
      releaseHead();
      noteProgress();
      downstream.content(content);
    }
  }

  private void onEnd(LastHttpContent last) {
    if (!last.trailingHeaders().isEmpty()) {
      releaseHead();
    }
    HttpResponse head = heldHead;
    if (download != Download.OVER) {
      end(true, null);
    }
    if (head == null) {
      downstream.content(last);
    } else {
      downstream.respond(
          new DefaultFullHttpResponse(
              head.protocolVersion(),
              head.status(),
              last.content(),
              head.headers(),
              EmptyHttpHeaders.INSTANCE));
    }
    downstream.flush();
  }

  @Override
  protected void onReadComplete() {
    releaseHead();
    if (download == Download.FLOWING) {
      downstream.flush();
      account().recount();
    }
  }

  private void releaseHead() {
    HttpResponse head = heldHead;
    if (head != null) {
      heldHead = null;
      noteProgress();
      downstream.respond(head);
      // The backend has accepted the request without a 100, and may be waiting for the body.
      if (upload.awaitsContinue()
          && link != null
          && head.status().codeClass() == HttpStatusClass.SUCCESS) {
        readUpload();
      }
    }
  }

  @Override
  protected void onWritable() {
    if (upload.isPaused()) {
      readUpload();
    }
  }

  @Override
  protected void onBroken(Break how) {
    if (how != Break.GOAWAY) {
      attempts.keepApart();
    }
    if (download == Download.FLOWING) {
      abort(Failure.BAD_ANSWER);
    } else if (heardBack) {
      attempts.failed(Call.Fault.BROKEN);
    } else {
      attempts.failed(
          switch (how) {
            case CLOSED -> requireNonNull(link).wasReused() ? Call.Fault.STALE : Call.Fault.BROKEN;
            case REJECTED -> Call.Fault.BROKEN;
            case GOAWAY, FAULTED -> Call.Fault.GOAWAY;
            case REFUSED -> Call.Fault.REFUSED;
          });
    }
  }

  @Override
  protected void onHeadersTooLarge() {
    abort(Failure.HEADERS_TOO_LARGE);
  }

  @Override
  protected void onTimeout() {
    BackendChannel current = requireNonNull(link);
    Duration left =
        current.isReading() && !upload.isPaused()
            ? Duration.ZERO
            : account().patienceLeft(timeouts.bodyStall());
    if (!left.isZero()) {
      current.timeOutAfter(left);
    } else if (download != Download.AWAITED) {
      abort(current.isReading() ? Failure.BACKEND_TOO_SLOW : Failure.CLIENT_TOO_SLOW);
    } else if (upload.awaitsContinue()) {
      readUpload();
    } else if (idleAllowance != null) {
      // From here on the call is an idle stream, and leaves its place to others.
      attempts.call().setWaiting(false);
      current.timeOutAfter(idleAllowance);
      idleAllowance = null;
    } else if (upload.waitsForClient()) {
      abort(Failure.CLIENT_TOO_SLOW);
    } else {
      attempts.failed(Call.Fault.TIMEOUT);
    }
  }

  void leaveLink() {
    dropLink(false);
    if (upload.canReplay()) {
      upload.pause();
    }
  }

  /** Ends it with a response of Ringway's own that is no failure of the relay. */
  void answer(FullHttpResponse response) {
    end(true, null);
    downstream.respond(response);
    downstream.flush();
  }

  void abort(Failure failure) {
    end(false, failure);
    downstream.fail(failure);
  }

  private void end(boolean complete, @Nullable Failure failure) {
    download = Download.OVER;
    heldHead = null;
    attempts.stop();
    stopWatching();
    upload.forget();
    dropLink(complete && reusable && upload.isComplete());
    attempts.call().finish(complete, failure);
  }

  private void dropLink(boolean reuse) {
    BackendChannel dropped = link;
    link = null;
    if (dropped != null) {
      dropped.release(reuse);
    }
  }
}
