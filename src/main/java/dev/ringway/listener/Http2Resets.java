package dev.ringway.listener;

import dev.ringway.channel.Http2ResetFilter;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.DefaultHttp2GoAwayFrame;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameCodec;
import java.time.Duration;

/**
 * Looks at each reset that a client's connection is about to send.
 *
 * <p>Netty answers any frame on a closed stream with a reset, and counts every reset against the
 * client. Here a frame that crossed the gateway's own reset is ignored, one that follows the
 * client's own draws a reset, any other ends the connection (RFC 9113, section 5.1), and only
 * resets for the client's errors are counted. So are the client's own that are rapid.
 */
final class Http2Resets extends Http2ResetFilter {
  /** The time in which {@code ringway.limits.stream-resets} are allowed. */
  static final Duration WINDOW = Duration.ofSeconds(30);

  /** At this multiple of the limit, not even open streams are waited for. */
  private static final int FLOOD = 10;

  private final int limit;
  private final Runnable onHeadersTooLarge;
  private long windowStart = System.nanoTime();
  private boolean sentAway;
  private boolean ended;
  private int provoked;
  private int highestReset;
  private int highestResetByClient;
  private int lastOpened = -1;
  private int skippedAbove;
  private int skippedBelow;

  /** {@code onHeadersTooLarge} hears of each 431 that the codec has sent by itself. */
  Http2Resets(Http2FrameCodec codec, int limit, Runnable onHeadersTooLarge) {
    super(codec);
    this.onHeadersTooLarge = onHeadersTooLarge;
    this.limit = limit;
  }

  /** Returns whether headers with this id open a stream. Otherwise they are trailers. */
  boolean opens(int id) {
    if (id <= lastOpened) {
      return false;
    }
    if (id > lastOpened + 2) {
      skippedAbove = lastOpened;
      skippedBelow = id;
    }
    lastOpened = id;
    return true;
  }

  boolean takesStreams() {
    return !sentAway;
  }

  void noteResetByClient(ChannelHandlerContext context, int id, boolean rapid) {
    highestResetByClient = Math.max(highestResetByClient, id);
    if (rapid && isOverLimit()) {
      sendAway(context, id);
    }
  }

  /** Open streams may finish. Node's client would drop them at a GOAWAY that names an error. */
  private void sendAway(ChannelHandlerContext context, int lastReset) {
    if (isFlooded()) {
      end(context, Http2Error.ENHANCE_YOUR_CALM, "Too many streams were reset");
    } else if (!sentAway) {
      sentAway = true;
      Http2Error reason =
          hasStreamBesides(lastReset) ? Http2Error.NO_ERROR : Http2Error.ENHANCE_YOUR_CALM;
      // Netty would take a later stream's reset for an error of the connection, if this left it
      // out.
      context.writeAndFlush(
          new DefaultHttp2GoAwayFrame(reason)
              .setExtraStreamIds(reason == Http2Error.NO_ERROR ? Integer.MAX_VALUE : 0));
      context.executor().execute(context.channel()::close);
    }
  }

  @Override
  public ChannelFuture resetStream(
      ChannelHandlerContext context, int id, long code, ChannelPromise promise) {
    boolean closed =
        code == Http2Error.STREAM_CLOSED.code() && codec.connection().stream(id) == null;
    if (closed && (id <= highestReset || id > highestResetByClient)) {
      if (id > highestReset) {
        boolean skipped = id > skippedAbove && id < skippedBelow;
        end(
            context,
            skipped ? Http2Error.PROTOCOL_ERROR : Http2Error.STREAM_CLOSED,
            "A frame came on a closed stream");
      }
      return promise.setSuccess();
    }
    if (id > lastOpened && id > highestReset && isAnswered(id)) {
      onHeadersTooLarge.run();
    }
    highestReset = Math.max(highestReset, id);
    ChannelFuture sent = codec.resetStream(context, id, code, promise);
    boolean turnedAway = sentAway && code == Http2Error.REFUSED_STREAM.code();
    if (isProvoked(code) && isOverLimit() && (!turnedAway || isFlooded())) {
      end(context, Http2Error.ENHANCE_YOUR_CALM, "Too many streams had errors");
    }
    return sent;
  }

  private boolean isAnswered(int id) {
    var stream = codec.connection().stream(id);
    return stream != null && stream.isHeadersSent();
  }

  private boolean hasStreamBesides(int id) {
    try {
      return codec
              .connection()
              .forEachActiveStream(stream -> stream.id() == id || stream.isResetSent())
          != null;
    } catch (Http2Exception notFromThisVisitor) {
      throw new IllegalStateException(notFromThisVisitor);
    }
  }

  private static boolean isProvoked(long code) {
    return code != Http2Error.NO_ERROR.code()
        && code != Http2Error.CANCEL.code()
        && code != Http2Error.INTERNAL_ERROR.code();
  }

  private boolean isFlooded() {
    return provoked > (long) limit * FLOOD;
  }

  private boolean isOverLimit() {
    long now = System.nanoTime();
    if (now - windowStart > WINDOW.toNanos()) {
      windowStart = now;
      provoked = 0;
    }
    return ++provoked > limit;
  }

  private void end(ChannelHandlerContext context, Http2Error error, String reason) {
    if (!ended) {
      ended = true;
      codec.onError(context, true, Http2Exception.connectionError(error, "%s", reason));
    }
  }
}
