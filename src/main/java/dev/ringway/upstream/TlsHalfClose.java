package dev.ringway.upstream;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.ssl.ReferenceCountedOpenSslEngine;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import io.netty.internal.tcnative.SSL;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Lets a TLS 1.3 peer end only its own side, as the JDK's engine does. Netty's engine for BoringSSL
 * answers a close_notify by closing both directions, which drops all that was still to be sent.
 */
final class TlsHalfClose extends ChannelInboundHandlerAdapter {
  /** The engine closes only if this flag does not say that it has done so already. */
  private static final @Nullable VarHandle RECEIVED_SHUTDOWN = findFlag();

  private final ReferenceCountedOpenSslEngine engine;

  private TlsHalfClose(ReferenceCountedOpenSslEngine engine) {
    this.engine = engine;
  }

  /** From now on a close_notify gives {@link SslCloseCompletionEvent#SUCCESS} and nothing more. */
  static void allow(ChannelPipeline pipeline) {
    ChannelHandlerContext tls = pipeline.context(SslHandler.class);
    if (tls != null
        && RECEIVED_SHUTDOWN != null
        && ((SslHandler) tls.handler()).engine() instanceof ReferenceCountedOpenSslEngine engine
        && engine.getSession().getProtocol().equals("TLSv1.3")) {
      RECEIVED_SHUTDOWN.set(engine, true);
      pipeline.addAfter(tls.name(), null, new TlsHalfClose(engine));
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    context.fireChannelReadComplete();
    // The pointer is 0 once the engine is freed.
    long ssl = engine.sslPointer();
    if (ssl != 0 && (SSL.getShutdown(ssl) & SSL.SSL_RECEIVED_SHUTDOWN) != 0) {
      context.fireUserEventTriggered(SslCloseCompletionEvent.SUCCESS);
    }
  }

  /** An application may bring another Netty, whose tunnels must work all the same. */
  private static @Nullable VarHandle findFlag() {
    Class<?> engine = ReferenceCountedOpenSslEngine.class;
    try {
      return MethodHandles.privateLookupIn(engine, MethodHandles.lookup())
          .findVarHandle(engine, "receivedShutdown", boolean.class);
    } catch (ReflectiveOperationException | LinkageError e) {
      return null;
    }
  }
}
