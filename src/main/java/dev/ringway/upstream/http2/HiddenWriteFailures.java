package dev.ringway.upstream.http2;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.io.IOException;
import javax.net.ssl.SSLException;

/**
 * Keeps a socket's failed writes from the HTTP/2 codec above it, which would close at the first. A
 * backend that has left may have sent answers and a GOAWAY that are still unread, so the connection
 * ends only when reading reaches its end.
 */
final class HiddenWriteFailures extends ChannelOutboundHandlerAdapter {
  private final Runnable onFailure;

  HiddenWriteFailures(Runnable onFailure) {
    this.onFailure = onFailure;
  }

  @Override
  public void write(ChannelHandlerContext context, Object bytes, ChannelPromise promise) {
    context
        .write(bytes)
        .addListener(
            written -> {
              Throwable cause = written.cause();
              if (cause == null) {
                promise.trySuccess();
              } else if (isOfTheSocket(cause) && context.channel().isActive()) {
                onFailure.run();
                promise.trySuccess();
              } else {
                promise.tryFailure(cause);
              }
            });
  }

  /** TLS refuses a write only when it has nothing more to read either. */
  private static boolean isOfTheSocket(Throwable cause) {
    return cause instanceof IOException && !(cause instanceof SSLException);
  }
}
