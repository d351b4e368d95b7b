package dev.ringway.channel;

import dev.ringway.overload.FatalErrors;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2LifecycleManager;
import io.netty.handler.codec.http2.Http2Stream;

/** Sees each reset that a codec is about to send, and leaves all else to the codec. */
public abstract class Http2ResetFilter implements Http2LifecycleManager {
  protected final Http2FrameCodec codec;

  protected Http2ResetFilter(Http2FrameCodec codec) {
    this.codec = codec;
  }

  /** Must follow the codec's being added to its pipeline, which would undo it. */
  public final void install() {
    codec.encoder().lifecycleManager(this);
  }

  @Override
  public void closeStreamLocal(Http2Stream stream, ChannelFuture future) {
    codec.closeStreamLocal(stream, future);
  }

  @Override
  public void closeStreamRemote(Http2Stream stream, ChannelFuture future) {
    codec.closeStreamRemote(stream, future);
  }

  @Override
  public void closeStream(Http2Stream stream, ChannelFuture future) {
    codec.closeStream(stream, future);
  }

  @Override
  public ChannelFuture goAway(
      ChannelHandlerContext context, int lastId, long code, ByteBuf debug, ChannelPromise promise) {
    return codec.goAway(context, lastId, code, debug, promise);
  }

  @Override
  public void onError(ChannelHandlerContext context, boolean outbound, Throwable cause) {
    FatalErrors.check(cause);
    codec.onError(context, outbound, cause);
  }
}
