package dev.ringway.listener;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerAdapter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.util.AttributeKey;

/**
 * Puts off Reactor Netty's handlers for a connection until it needs them. To build them costs more
 * than a request does in the direct lane.
 */
final class ReactorPipeline extends ChannelHandlerAdapter {
  private static final AttributeKey<ChannelHandler> INITIALIZER =
      AttributeKey.valueOf(ReactorPipeline.class, "initializer");

  private final Runnable instead;

  private ReactorPipeline(Runnable instead) {
    this.instead = instead;
  }

  /** Must be called before Reactor Netty is given the connection. */
  static void defer(Channel accepted, Runnable instead) {
    accepted.pipeline().addLast(new ReactorPipeline(instead));
  }

  static boolean wasDeferred(Channel channel) {
    return channel.hasAttr(INITIALIZER);
  }

  /** Builds them now, at the pipeline's end. Returns false if they are there already. */
  static boolean build(ChannelHandlerContext last) {
    ChannelHandler initializer =
        wasDeferred(last.channel()) ? last.channel().attr(INITIALIZER).getAndSet(null) : null;
    if (initializer != null) {
      last.pipeline().addLast(initializer);
      last.fireChannelActive();
    }
    return initializer != null;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    context.pipeline().remove(this);
    if (context.pipeline().last() instanceof ChannelInitializer<?> initializer) {
      context.pipeline().remove(initializer);
      context.channel().attr(INITIALIZER).set(initializer);
      instead.run();
    }
  }
}
