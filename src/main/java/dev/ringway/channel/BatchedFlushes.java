package dev.ringway.channel;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.Http2DataFrame;

/**
 * Puts off an HTTP/2 connection's flushes until its event loop has handled every socket that is
 * ready, so that many streams share one TLS record and one system call. It stands between the codec
 * and the multiplexer.
 */
public final class BatchedFlushes extends ChannelOutboundHandlerAdapter implements Runnable {
  /** A stream with this much unsent would have its source paused meanwhile. */
  private static final int LARGE_FRAME = 8 << 10;

  @SuppressWarnings("NullAway.Init") // Set when the handler is added.
  private ChannelHandlerContext context;

  private boolean scheduled;
  private boolean urgent;

  @Override
  public void handlerAdded(ChannelHandlerContext added) {
    context = added;
  }

  @Override
  public void write(ChannelHandlerContext ignored, Object frame, ChannelPromise promise) {
    urgent |= frame instanceof Http2DataFrame data && data.content().readableBytes() >= LARGE_FRAME;
    context.write(frame, promise);
  }

  @Override
  public void flush(ChannelHandlerContext ignored) {
    if (urgent) {
      urgent = false;
      context.flush();
    } else if (!scheduled) {
      scheduled = true;
      context.executor().execute(this);
    }
  }

  @Override
  public void run() {
    scheduled = false;
    context.flush();
  }

  @Override
  public void close(ChannelHandlerContext ignored, ChannelPromise promise) {
    context.flush();
    context.close(promise);
  }
}
