package dev.ringway.upstream;

import dev.ringway.overload.ReadPacer;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.util.ReferenceCountUtil;
import java.nio.channels.ClosedChannelException;

/** The ways to end a connection at once, on either side of the proxy. */
public final class Sockets {
  private Sockets() {}

  /** Closes without TLS's or HTTP/2's goodbye. */
  public static void close(Channel channel) {
    if (channel.isActive()) {
      ReadPacer.of(channel).close(channel.pipeline().firstContext(), channel.newPromise());
    }
  }

  /** Closes with a reset, which no peer takes for the end of a body. */
  public static void reset(Channel channel) {
    channel
        .eventLoop()
        .execute(
            () -> {
              if (channel.isActive()) {
                channel.config().setOption(ChannelOption.SO_LINGER, 0);
                close(channel);
              }
            });
  }

  /** Fails a write to an exchange that is over, as a closed socket would. */
  public static void refuseWrite(Object message, ChannelPromise promise) {
    ReferenceCountUtil.release(message);
    promise.tryFailure(new ClosedChannelException());
  }
}
