package dev.ringway.listener;

import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.Throttle;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.haproxy.HAProxyCommand;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import io.netty.util.AttributeKey;
import io.netty.util.NetUtil;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the PROXY header, v1 or v2, that must start a trusted proxy's connection. The protocol
 * forbids guessing whether there is one, so a connection without it is closed.
 */
final class ProxyHeader extends ChannelInboundHandlerAdapter {
  private static final Logger log = LoggerFactory.getLogger(ProxyHeader.class);
  private static final Throttle WARNINGS = new Throttle(Duration.ofSeconds(10));

  /** Reactor Netty's own key, by which predicates and filters see the client's address too. */
  private static final AttributeKey<InetSocketAddress> CLIENT =
      AttributeKey.valueOf("remoteAddressFromProxyProtocol");

  private ProxyHeader() {}

  /** Puts it in front of TLS. */
  static void install(ChannelPipeline pipeline) {
    pipeline.addFirst(new ProxyHeader()).addFirst(new HAProxyMessageDecoder());
  }

  /** The client that the connection's header named, if it had one that did. */
  static @Nullable InetAddress clientOf(Channel channel) {
    InetSocketAddress client = channel.attr(CLIENT).get();
    return client == null ? null : client.getAddress();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (message instanceof HAProxyMessage header && context.channel().isActive()) {
      // A LOCAL header, as a load balancer's health check has, names nobody.
      InetAddress source =
          header.command() == HAProxyCommand.LOCAL || header.sourceAddress() == null
              ? null
              : NetUtil.createInetAddressFromIpAddressString(header.sourceAddress());
      if (source != null) {
        context.channel().attr(CLIENT).set(new InetSocketAddress(source, header.sourcePort()));
      }
      context.read();
      context.pipeline().remove(this);
    }
    ReferenceCountUtil.release(message);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    FatalErrors.check(cause);
    if (!(cause instanceof IOException) && WARNINGS.tryPass()) {
      log.warn(
          "Closing a connection from {}: ringway.proxy-protocol is on and this is a trusted proxy,"
              + " but it sent no valid PROXY header",
          context.channel().remoteAddress());
    }
    context.close();
  }
}
