package dev.ringway.channel;

import dev.ringway.overload.Backlog;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameStream;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.Http2UnknownFrame;
import java.util.HashMap;
import java.util.Map;

/**
 * Gives each stream of an HTTP/2 connection buffers of its own, and counts those that wait for a
 * paused stream. It stands between the codec and the multiplexer.
 *
 * <p>The codec's frames are slices of the connection's buffer. One small frame that waits would
 * keep all of that buffer, other streams' bytes included.
 */
public final class Http2Inboxes extends ChannelInboundHandlerAdapter {
  private final Map<Http2FrameStream, Inbox> byStream = new HashMap<>();

  /** The data that has arrived for one stream and that it has not read. */
  public static final class Inbox {
    private final Runnable onGrowth;
    private long bytes;

    private Inbox(Runnable onGrowth) {
      this.onGrowth = onGrowth;
    }

    public long bytes() {
      return bytes;
    }

    public void take(HttpContent content) {
      bytes = Math.max(0, bytes - content.content().readableBytes() - Backlog.OVERHEAD);
    }
  }

  public Inbox open(Http2StreamChannel channel, Runnable onGrowth) {
    Inbox inbox = new Inbox(onGrowth);
    byStream.put(channel.stream(), inbox);
    channel.closeFuture().addListener(closed -> forget(channel));
    return inbox;
  }

  private void forget(Http2StreamChannel channel) {
    byStream.remove(channel.stream());
    if (channel.stream().state() == Http2Stream.State.CLOSED) {
      return;
    }
    // Netty keeps a stream's unsent data until its reset has left, which on a full socket is never.
    channel
        .eventLoop()
        .execute(
            () -> {
              Http2FrameCodec codec = channel.parent().pipeline().get(Http2FrameCodec.class);
              Http2Stream stream =
                  codec == null ? null : codec.connection().stream(channel.stream().id());
              if (stream != null && stream.isResetSent()) {
                codec.closeStream(stream, channel.newSucceededFuture());
              }
            });
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (frame instanceof Http2UnknownFrame unknown) {
      // Flow control does not bound these, and nothing would read them.
      unknown.release();
    } else if (frame instanceof Http2DataFrame data) {
      deliver(context, data);
    } else {
      context.fireChannelRead(frame);
    }
  }

  private void deliver(ChannelHandlerContext context, Http2DataFrame shared) {
    int size = shared.content().readableBytes();
    ByteBuf own = context.alloc().ioBuffer(size).writeBytes(shared.content());
    Http2DataFrame frame =
        new DefaultHttp2DataFrame(own, shared.isEndStream(), shared.padding())
            .stream(shared.stream());
    Inbox inbox = byStream.get(shared.stream());
    shared.release();
    if (inbox != null) {
      inbox.bytes += size + Backlog.OVERHEAD;
    }
    context.fireChannelRead(frame);
    if (inbox != null && inbox.bytes > 0) {
      inbox.onGrowth.run();
    }
  }
}
