package dev.ringway.channel;

import dev.ringway.overload.ReadPacer;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.channel.unix.Errors;
import io.netty.util.ReferenceCountUtil;
import java.nio.channels.ClosedChannelException;
import org.jspecify.annotations.Nullable;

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

  /**
   * Whether a write failed because the peer reset the connection before it had ended its side. The
   * kernel says that only once, so the next read finds what looks like a clean end.
   */
  public static boolean isReset(@Nullable Throwable writeFailure) {
    for (Throwable cause = writeFailure; cause != null; cause = cause.getCause()) {
      // After the peer's own end, the error is EPIPE.
      if (cause instanceof Errors.NativeIoException error
          ? error.expectedErr() == Errors.ERRNO_ECONNRESET_NEGATIVE
          : String.valueOf(cause.getMessage()).contains("reset")) {
        return true;
      }
    }
    return false;
  }

  /** Fails a write to an exchange that is over, as a closed socket would. */
  public static void refuseWrite(Object message, ChannelPromise promise) {
    ReferenceCountUtil.release(message);
    promise.tryFailure(new ClosedChannelException());
  }
}
