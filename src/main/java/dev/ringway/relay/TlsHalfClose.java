package dev.ringway.relay;

import dev.ringway.internals.NettyInternals;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.ssl.ReferenceCountedOpenSslEngine;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;

/**
 * Lets a TLS 1.3 peer end only its own side, as the JDK's engine does. Netty's engine for BoringSSL
 * answers a close_notify by closing both directions, which drops all that was still to be sent.
 */
final class TlsHalfClose extends ChannelInboundHandlerAdapter {

  private final ReferenceCountedOpenSslEngine engine;

  private TlsHalfClose(ReferenceCountedOpenSslEngine engine) {
    this.engine = engine;
  }

  /** From now on a close_notify gives {@link SslCloseCompletionEvent#SUCCESS} and nothing more. */
  static void allow(ChannelPipeline pipeline) {
    ChannelHandlerContext tls = pipeline.context(SslHandler.class);
    if (tls != null
        && ((SslHandler) tls.handler()).engine() instanceof ReferenceCountedOpenSslEngine engine
        && engine.getSession().getProtocol().equals("TLSv1.3")
        && NettyInternals.BoringSslShutdown.ignore(engine)) {
      pipeline.addAfter(tls.name(), null, new TlsHalfClose(engine));
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    context.fireChannelReadComplete();
    if (NettyInternals.BoringSslShutdown.hasArrived(engine)) {
      context.fireUserEventTriggered(SslCloseCompletionEvent.SUCCESS);
    }
  }
}
