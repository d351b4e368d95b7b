package dev.ringway.upstream.http2;

import dev.ringway.channel.Http2Inboxes;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.FatalErrors;
import dev.ringway.upstream.link.BackendChannel;
import dev.ringway.upstream.link.ResponseReceiver;
import dev.ringway.upstream.link.Sharing;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.Http2StreamChannelOption;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** One request's stream on an {@link Http2Session}. */
final class Http2BackendChannel extends BackendChannel {
  /** A stalled client holds its stream's whole window, so it gets a larger one only by reading. */
  static final int FIRST_WINDOW = 64 << 10;

  private static final int LARGEST_WINDOW = 256 << 10;
  private static final int READS_PER_WINDOW = 4;

  private final Http2Session session;
  private final Http2Connection connection;
  private final Http2Tolerance tolerance;
  private final boolean grpc;
  private final boolean reused;
  private final Http2Inboxes.Inbox inbox;
  private final Http2StreamChannel child;
  private int window = FIRST_WINDOW;
  private ResponseReceiver.@Nullable Break ending;

  /** The part of the connection's window that is kept for what its body has yet to send. */
  private int claimed;

  /** Pieces of the body that are too small to be sent alone. */
  private @Nullable ByteBuf gathered;

  private boolean requestEnded;
  private boolean answerEnded;
  private boolean abandoned;

  Http2BackendChannel(Http2Session session, Http2StreamChannel child, Sharing sharing) {
    super(child);
    this.session = session;
    this.connection = session.connection();
    this.tolerance = session.tolerance;
    this.reused = session.hasAnswered();
    this.grpc = sharing.kind() == Sharing.Kind.GRPC;
    this.claimed = sharing.bodyBytes();
    child.closeFuture().addListener(closed -> dropBody());
    this.child = child;
    // A failed upload must not discard an answer that waits here for a slow client.
    child.config().setAutoClose(false);
    this.inbox = session.inboxes.open(child, this::recount);
    child.pipeline().addLast(this);
  }

  private void recount() {
    Account client = account();
    if (client != null) {
      client.recount();
    }
  }

  @Override
  public long unreadBytes() {
    return inbox.bytes();
  }

  @Override
  protected void paceFor(@Nullable Account client) {
    int earned =
        client == null ? 0 : Math.min(LARGEST_WINDOW, READS_PER_WINDOW * client.readSize());
    Http2Stream stream = earned < 2 * window ? null : connection.stream(child.stream().id());
    if (stream != null) {
      try {
        connection.local().flowController().incrementWindowSize(stream, earned - window);
        window = earned;
      } catch (Http2Exception e) {
        channel.pipeline().fireExceptionCaught(e);
      }
    }
  }

  @Override
  public boolean wasReused() {
    return reused;
  }

  @Override
  protected void writeHead(HttpRequest request, boolean bodiless) {
    // The codec adds headers of its own, which must not show if the request is sent again.
    HttpHeaders headers = request.headers().copy();
    Messages.dropHttp2Extensions(headers);
    tolerance.carriedContent();
    write(
        bodiless
            ? withEnd(request, headers)
            : new DefaultHttpRequest(
                HttpVersion.HTTP_1_1, request.method(), request.uri(), headers, false));
  }

  @Override
  public void write(Object message) {
    Object ready =
        message instanceof HttpContent piece && !(message instanceof HttpRequest)
            ? gather(piece)
            : message;
    if (ready instanceof LastHttpContent last
        && !last.trailingHeaders().isEmpty()
        && Sharing.isLarge(0, last.trailingHeaders())
        && !session.takeAlone()) {
      last.release();
      refuseFields();
    } else if (ready != null) {
      send(ready);
    }
  }

  /**
   * Returns what to send now, if anything. Netty's servers count empty frames as a flood, and
   * Tomcat small ones.
   */
  private @Nullable HttpContent gather(HttpContent piece) {
    ByteBuf earlier = gathered;
    int size = piece.content().readableBytes() + (earlier == null ? 0 : earlier.readableBytes());
    boolean sendable =
        piece instanceof LastHttpContent || (size > 0 && (grpc || tolerance.tryData(size)));
    if (earlier == null && sendable) {
      return piece;
    }
    ByteBuf all =
        (earlier == null ? Unpooled.buffer(size) : earlier).writeBytes(piece.content().duplicate());
    gathered = sendable ? null : all;
    HttpContent joined = sendable ? piece.replace(all) : null;
    piece.release();
    return joined;
  }

  private void send(Object message) {
    boolean fields =
        message instanceof HttpRequest
            || (message instanceof LastHttpContent last && !last.trailingHeaders().isEmpty());
    int size = (int) Backlog.payloadOf(message);
    requestEnded |= message instanceof LastHttpContent;
    session.liveness.wrote();
    channel
        .write(message)
        .addListener(
            written -> {
              FatalErrors.check(written.cause());
              unclaim(size);
              if (written.cause() instanceof Http2Exception.HeaderListSizeException) {
                refuseFields();
              } else if (!written.isSuccess()
                  && (message instanceof HttpRequest
                      || (fields && !(written.cause() instanceof IOException)))) {
                broken(howItEnded());
              }
            });
  }

  private void unclaim(int bytes) {
    int returned = Math.min(claimed, bytes);
    claimed -= returned;
    session.unclaim(returned);
  }

  private void dropBody() {
    gathered = null;
    unclaim(claimed);
  }

  /** Closing a stream that has not ended resets it, which its session may have to put off. */
  @Override
  public void discard() {
    Http2Stream stream = connection.stream(child.stream().id());
    if (stream == null
        || stream.isResetSent()
        || !channel.isActive()
        || (answerEnded && requestEnded)) {
      channel.close();
    } else if (!abandoned) {
      abandoned = true;
      // What still comes is dropped, and the backend gets no window for more.
      child.config().setOption(Http2StreamChannelOption.AUTO_STREAM_FLOW_CONTROL, false);
      setReading(true);
      clearTimeout();
      session.cancel(child);
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof Http2ResetFrame reset) {
      tolerance.heardReset();
      ending =
          reset.errorCode() == Http2Error.REFUSED_STREAM.code()
              ? ResponseReceiver.Break.REFUSED
              : ResponseReceiver.Break.REJECTED;
    }
    context.fireUserEventTriggered(event);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause instanceof CorruptedFrameException || cause instanceof Http2Exception) {
      ending = ResponseReceiver.Break.REJECTED;
    }
    super.exceptionCaught(context, cause);
  }

  /** Past the last stream of a GOAWAY, nothing was processed (RFC 9113, section 8.7). */
  @Override
  protected ResponseReceiver.Break howItEnded() {
    Http2Connection.Endpoint<?> own = connection.local();
    int id = child.stream().id();
    if (connection.goAwayReceived()
        && (!Http2CodecUtil.isStreamIdValid(id) || id > own.lastStreamKnownByPeer())) {
      if (own.lastStreamKnownByPeer() <= 0) {
        return ResponseReceiver.Break.REFUSED;
      }
      return session.wasFaulted() ? ResponseReceiver.Break.FAULTED : ResponseReceiver.Break.GOAWAY;
    }
    if (!Http2CodecUtil.isStreamIdValid(id) || id > own.lastStreamCreated()) {
      // Its headers never left.
      return ResponseReceiver.Break.REFUSED;
    }
    return ending == null ? ResponseReceiver.Break.CLOSED : ending;
  }

  @Override
  protected void recycle() {
    discard();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    session.answered();
    answerEnded |=
        message instanceof LastHttpContent
            && !(message instanceof HttpResponse head && Messages.isInterim(head));
    if (message instanceof HttpResponse response) {
      Messages.dropHttp2Extensions(response.headers());
    }
    if (message instanceof LastHttpContent last && !last.trailingHeaders().isEmpty()) {
      Messages.dropHttp2Extensions(last.trailingHeaders());
    }
    if (message instanceof HttpContent content) {
      inbox.take(content);
      paceFor(account());
      if (content.content().isReadable()) {
        tolerance.carriedContent();
      }
    }
    if (abandoned) {
      ReferenceCountUtil.release(message);
      session.cancelAbandoned();
    } else {
      super.channelRead(context, message);
    }
  }
}
