package dev.ringway.upstream;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.Timeouts;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.pool.Backend;
import dev.ringway.routing.Call;
import dev.ringway.routing.Failure;
import dev.ringway.routing.HeaderRules;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.EmptyHttpHeaders;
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
 * is shared between threads. The body is not read until there is a connection to send it on, which
 * is what lets any request survive a failed connect. The response's head is held until the end of
 * the read that brought it, so that a small response leaves in one write.
 */
public final class Relay extends LinkUser {
  /** How long a backend has to answer Expect: 100-continue before the body is sent anyway. */
  private static final Duration CONTINUE_WAIT = Duration.ofSeconds(1);

  /** A smaller chunk is copied, or while it waits it would keep a whole read's buffer. */
  private static final int SMALL_CHUNK = 4 << 10;

  private enum Upload {
    NONE,
    UNREAD,
    AWAITING_CONTINUE,
    FLOWING,
    SENT
  }

  private enum Download {
    AWAITED,
    FLOWING,
    TUNNEL,
    OVER
  }

  private final Upstream upstream;
  private final Timeouts timeouts;
  private final EventLoop loop;
  private final Call call;
  private final HttpRequest request;
  private final boolean keepHost;
  private final Downstream downstream;
  private final BodyLength requestLength = new BodyLength();
  private final BodyLength responseLength = new BodyLength();

  private Upload upload;
  private Download download = Download.AWAITED;
  private @Nullable Link link;
  private @Nullable Backend backend;
  private @Nullable HttpResponse heldHead;
  private @Nullable Tunnel tunnel;

  /** What is left of a gRPC call's time to idle when its ordinary timeout has passed. */
  private @Nullable Duration idleAllowance;

  private boolean bodyRead;
  private boolean bodyPaused;
  private boolean heardBack;
  private boolean reusable;
  private boolean stream;

  Relay(
      Upstream upstream,
      Timeouts timeouts,
      EventLoop loop,
      Call call,
      HttpRequest request,
      boolean keepHost,
      Downstream downstream) {
    this.upstream = upstream;
    this.timeouts = timeouts;
    this.loop = loop;
    this.call = call;
    this.request = request;
    this.keepHost = keepHost && request.headers().contains(HttpHeaderNames.HOST);
    this.downstream = downstream;
    this.upload = Messages.hasBody(request.headers()) ? Upload.UNREAD : Upload.NONE;
    if (upload == Upload.UNREAD) {
      requestLength.expect(request);
    }
  }

  public void start() {
    // Any client can send gRPC's content type, so the rest of the way must be gRPC's too.
    stream = upstream.speaksHttp2() && downstream.isGrpc();
    CompletableFuture<?> ready = call.prepare(request.headers());
    if (ready == null) {
      attempt();
    } else {
      ready.thenRunAsync(this::attempt, loop);
    }
  }

  /** Takes a piece of the request's body. It leaves at the next {@link #flush}. */
  public void send(HttpContent content) {
    Link to = link;
    if (to == null || upload != Upload.FLOWING) {
      content.release();
      return;
    }
    bodyRead = true;
    // A filter may have changed the body but not its length.
    if (!fits(requestLength, content)) {
      abort(Failure.MALFORMED);
      return;
    }
    if (content instanceof LastHttpContent last) {
      HeaderRules.admitTrailers(last.trailingHeaders());
      upload = Upload.SENT;
      to.write(last);
    } else {
      to.write(compact(content));
    }
    noteProgress();
    if (!to.isWritable()) {
      to.flush();
      if (link == to && !to.isWritable() && upload != Upload.SENT) {
        bodyPaused = true;
        downstream.pauseBody();
      }
    }
  }

  /** Releases a piece that does not fit. */
  private static boolean fits(BodyLength length, HttpContent content) {
    boolean fits =
        length.fits(content.content().readableBytes(), content instanceof LastHttpContent);
    if (!fits) {
      content.release();
    }
    return fits;
  }

  private static HttpContent compact(HttpContent content) {
    ByteBuf slice = content.content();
    if (slice.readableBytes() >= SMALL_CHUNK || slice.unwrap() == null) {
      return content;
    }
    HttpContent own = new DefaultHttpContent(slice.copy());
    content.release();
    return own;
  }

  public void flush() {
    if (link != null) {
      link.flush();
      call.setWaiting(upload != Upload.FLOWING || bodyPaused);
    }
  }

  /** What waits on the backend's side, in either direction. */
  public long bufferedBytes() {
    return link == null ? 0 : link.unsentBytes() + link.unreadBytes();
  }

  /** The backend's socket, if the upload waits for room in it. */
  public @Nullable Channel fullSocket() {
    return link == null ? null : Backlog.fullSocket(link.channel);
  }

  /** What the exchange is doing, as far as the backend's side shows. */
  public Holder.Activity activity() {
    if ((link != null && link.unsentBytes() > 0) || (upload == Upload.FLOWING && !stream)) {
      return Holder.Activity.STALLED;
    }
    return stream && download == Download.AWAITED ? Holder.Activity.IDLE : Holder.Activity.BUSY;
  }

  @Override
  Account account() {
    return downstream.account();
  }

  /** Says whether the client can take more of the response. */
  public void setReading(boolean reading) {
    if (link != null && link.setReading(reading) && reading) {
      noteProgress();
    }
  }

  /** The client has gone, or no longer wants the response. Does nothing once the relay is over. */
  public void cancel() {
    if (tunnel != null) {
      tunnel.abandon();
    } else if (download != Download.OVER) {
      end(false, null);
    }
  }

  private void attempt() {
    if (download == Download.OVER) {
      return;
    }
    backend = call.choose();
    if (backend == null) {
      abort(call.refusal());
      return;
    }
    call.address(request.headers(), keepHost);
    Link idle = upstream.idleLink(backend.url());
    if (idle == null) {
      connect(backend);
    } else {
      sendHead(idle);
    }
  }

  private void connect(Backend to) {
    upstream
        .connect(loop, to.url(), timeouts.connect(), isUpgrade())
        .addListener(
            opened -> {
              if (!(opened.getNow() instanceof Link fresh)) {
                if (download != Download.OVER) {
                  attemptFailed(
                      opened.cause() instanceof Dialer.NoSocketException
                          ? Call.Fault.NO_SOCKET
                          : Call.Fault.CONNECT);
                }
              } else if (download == Download.OVER) {
                fresh.release(true);
              } else {
                sendHead(fresh);
              }
            });
  }

  private boolean isUpgrade() {
    return request.headers().contains(HttpHeaderNames.UPGRADE);
  }

  private void sendHead(Link to) {
    link = to;
    heardBack = false;
    to.begin(this, request, upload == Upload.NONE);
    if (upload == Upload.NONE) {
      noteProgress();
      to.flush();
    } else if (HttpUtil.is100ContinueExpected(request)) {
      upload = Upload.AWAITING_CONTINUE;
      to.timeOutAfter(CONTINUE_WAIT);
      to.flush();
    } else {
      startUpload();
    }
  }

  private void startUpload() {
    upload = Upload.FLOWING;
    noteProgress();
    downstream.readBody();
  }

  private void noteProgress() {
    if (link != null) {
      boolean onlyAwaiting = download == Download.AWAITED && upload != Upload.FLOWING;
      Duration ordinary = onlyAwaiting ? timeouts.response() : timeouts.bodyStall();
      idleAllowance =
          stream && download == Download.AWAITED && timeouts.streamIdle().compareTo(ordinary) > 0
              ? timeouts.streamIdle().minus(ordinary)
              : null;
      link.timeOutAfter(stream && idleAllowance == null ? timeouts.streamIdle() : ordinary);
    }
  }

  @Override
  void onInterim(HttpResponse response) {
    heardBack = true;
    if (response.status().code() != HttpResponseStatus.CONTINUE.code()) {
      HeaderRules.relay(response);
      downstream.interim(response);
    } else if (upload == Upload.AWAITING_CONTINUE) {
      startUpload();
    }
    if (upload != Upload.AWAITING_CONTINUE) {
      noteProgress();
    }
  }

  @Override
  void onHead(HttpResponse response) {
    heardBack = true;
    boolean switches = Messages.isSwitch(response);
    if (switches
        ? !isUpgrade()
        : HeaderRules.hasUnknownCoding(response.headers())
            || Messages.hasSeveralLengths(response)) {
      onBroken(true);
      return;
    }
    reusable = !switches && HttpUtil.isKeepAlive(response);
    call.answered(response);
    if (switches) {
      download = Download.TUNNEL;
      Link upgraded = requireNonNull(link);
      link = null;
      tunnel = new Tunnel(upgraded, timeouts, account(), () -> end(true, null));
      downstream.switchProtocols(response, tunnel);
      return;
    }
    download = Download.FLOWING;
    heldHead = response;
    stream = Messages.isStream(response);
    if (!request.method().equals(HttpMethod.HEAD) && !Messages.isBodiless(response)) {
      responseLength.expect(response);
    }
  }

  @Override
  void onContent(HttpContent content) {
    // HTTP/2 frames a body apart from its declared length, which HTTP/1.1 clients go by.
    if (!fits(responseLength, content)) {
      abort(Failure.BAD_ANSWER);
    } else if (content instanceof LastHttpContent last) {
      onEnd(last);
    } else {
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
  void onReadComplete() {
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
      if (upload == Upload.AWAITING_CONTINUE
          && link != null
          && head.status().codeClass() == HttpStatusClass.SUCCESS) {
        startUpload();
      }
    }
  }

  @Override
  void onWritable() {
    if (bodyPaused) {
      bodyPaused = false;
      call.setWaiting(upload != Upload.FLOWING);
      noteProgress();
      downstream.readBody();
    }
  }

  @Override
  void onBroken(boolean spoke) {
    if (download == Download.FLOWING) {
      abort(Failure.BAD_ANSWER);
    } else {
      boolean stale = requireNonNull(link).wasReused() && !heardBack && !spoke;
      attemptFailed(stale ? Call.Fault.STALE : Call.Fault.BROKEN);
    }
  }

  @Override
  void onHeadersTooLarge() {
    abort(Failure.HEADERS_TOO_LARGE);
  }

  @Override
  void onTimeout() {
    if (download != Download.AWAITED) {
      abort(requireNonNull(link).isReading() ? Failure.BACKEND_TOO_SLOW : Failure.CLIENT_TOO_SLOW);
    } else if (upload == Upload.AWAITING_CONTINUE) {
      startUpload();
    } else if (idleAllowance != null) {
      // From here on the call is an idle stream, and leaves its place to others.
      call.setWaiting(false);
      requireNonNull(link).timeOutAfter(idleAllowance);
      idleAllowance = null;
    } else if (upload == Upload.FLOWING && !bodyPaused) {
      abort(Failure.CLIENT_TOO_SLOW);
    } else {
      attemptFailed(Call.Fault.TIMEOUT);
    }
  }

  private void attemptFailed(Call.Fault fault) {
    dropLink(false);
    // Once the body was asked for it may arrive at any moment, so it counts as read.
    boolean consumed = bodyRead || upload == Upload.FLOWING;
    switch (call.failed(fault, consumed)) {
      case SAME_BACKEND -> connect(requireNonNull(backend));
      case NEXT_BACKEND -> attempt();
      case GIVE_UP -> abort(call.refusal());
    }
  }

  private void abort(Failure failure) {
    end(false, failure);
    downstream.fail(failure);
  }

  private void end(boolean complete, @Nullable Failure failure) {
    download = Download.OVER;
    heldHead = null;
    dropLink(complete && reusable && (upload == Upload.NONE || upload == Upload.SENT));
    call.finish(complete, failure);
  }

  private void dropLink(boolean reuse) {
    Link dropped = link;
    link = null;
    if (dropped != null) {
      dropped.release(reuse);
    }
  }
}
