package dev.ringway.upstream.link;

import dev.ringway.channel.Alarm;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.FatalErrors;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpStatusClass;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An HTTP/1.1 connection or an HTTP/2 stream to a backend, serving one user at a time. */
public abstract class BackendChannel extends ChannelInboundHandlerAdapter {
  private static final Logger log = LoggerFactory.getLogger(BackendChannel.class);

  public final Channel channel;
  private final Alarm alarm;
  private @Nullable ResponseReceiver user;
  private boolean skipEnd;
  private boolean reading = true;

  protected BackendChannel(Channel channel) {
    this.channel = channel;
    this.alarm = new Alarm(channel.eventLoop(), this::timedOut);
    channel.closeFuture().addListener(closed -> alarm.cancel());
    channel.config().setWriteBufferWaterMark(Backlog.WATER_MARK);
  }

  /** Whether the backend may have closed it before this request was sent. */
  public abstract boolean wasReused();

  /** Writes a request's head, and its end too if it has no body. */
  protected abstract void writeHead(HttpRequest request, boolean bodiless);

  /** Keeps the link for another request, if it can be. */
  protected abstract void recycle();

  /** Reads no more at once than this client may hold. */
  protected abstract void paceFor(@Nullable Account client);

  /** What has been read from the backend and not yet passed on. */
  public abstract long unreadBytes();

  /** Leaves the connection, and what has been read beyond the response's head, to a tunnel. */
  public void giveWayTo(ChannelHandler successor) {
    user = null;
    alarm.cancel();
    channel.pipeline().replace(this, null, successor);
  }

  public final boolean isInUse() {
    return user != null;
  }

  public final long unsentBytes() {
    return Backlog.unsent(channel);
  }

  protected final @Nullable Account account() {
    return user == null ? null : user.account();
  }

  /** A request and its end in one message, without Netty checking the request line again. */
  protected static HttpRequest withEnd(HttpRequest request, HttpHeaders headers) {
    return new DefaultFullHttpRequest(
        HttpVersion.HTTP_1_1,
        request.method(),
        request.uri(),
        Unpooled.EMPTY_BUFFER,
        headers,
        EmptyHttpHeaders.INSTANCE,
        false);
  }

  public final void begin(ResponseReceiver next, HttpRequest request, boolean bodiless) {
    user = next;
    paceFor(next.account());
    writeHead(request, bodiless);
  }

  /** Detaches the user, which hears no more from this link. */
  public final void release(boolean reuse) {
    user = null;
    paceFor(null);
    if (reuse) {
      setReading(true);
      recycle();
    } else {
      discard();
    }
  }

  /** Closes the link, and drops what it has not sent. */
  public void discard() {
    channel.close();
  }

  public abstract void write(Object message);

  public final void flush() {
    channel.flush();
  }

  /** Sends a whole request along with those that the event loop is handling beside it. */
  public void flushSoon() {
    flush();
  }

  public final boolean isWritable() {
    return channel.isWritable();
  }

  public final boolean isReading() {
    return reading;
  }

  /** Returns whether that was a change. */
  public final boolean setReading(boolean wanted) {
    boolean changed = reading != wanted;
    if (changed) {
      reading = wanted;
      channel.config().setAutoRead(wanted);
    }
    return changed;
  }

  public final void timeOutAfter(Duration timeout) {
    alarm.set(timeout);
  }

  protected final void clearTimeout() {
    alarm.clear();
  }

  private void timedOut() {
    if (user == null) {
      channel.close();
    } else {
      user.onTimeout();
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (user == null
        || (message instanceof HttpObject decoded && decoded.decoderResult().isFailure())) {
      ReferenceCountUtil.release(message);
      broken(ResponseReceiver.Break.REJECTED);
      return;
    }
    if (message instanceof HttpResponse response) {
      onResponse(user, response);
    }
    if (message instanceof HttpContent content) {
      onContent(content);
    }
  }

  private void onResponse(ResponseReceiver to, HttpResponse response) {
    // HTTP/2 gives head and end as one message; the user takes them apart.
    HttpResponse head =
        response instanceof HttpContent
            ? new DefaultHttpResponse(
                response.protocolVersion(), response.status(), response.headers())
            : response;
    skipEnd = head.status().codeClass() == HttpStatusClass.INFORMATIONAL;
    if (head.status().code() < 100 || head.status().code() > 999) {
      broken(ResponseReceiver.Break.REJECTED);
    } else if (Messages.isInterim(head)) {
      to.onInterim(head);
    } else {
      to.onHead(head);
    }
  }

  private void onContent(HttpContent content) {
    if (user == null || skipEnd) {
      skipEnd = false;
      content.release();
    } else {
      user.onContent(content);
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    if (user != null) {
      user.onReadComplete();
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (user != null && channel.isWritable()) {
      user.onWritable();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    broken(howItEnded());
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    FatalErrors.check(cause);
    log.debug("The connection to {} failed", channel.remoteAddress(), cause);
    broken(howItEnded());
  }

  protected final void refuseFields() {
    if (user != null) {
      user.onHeadersTooLarge();
    }
  }

  /** Why the link has closed, or cannot be written to. */
  protected ResponseReceiver.Break howItEnded() {
    return ResponseReceiver.Break.CLOSED;
  }

  protected final void broken(ResponseReceiver.Break how) {
    if (user != null) {
      // A reset must not pass for the end of a body that runs until the connection closes.
      user.onBroken(how);
    }
    discard();
  }
}
