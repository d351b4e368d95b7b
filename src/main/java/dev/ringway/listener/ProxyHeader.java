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
import io.netty.handler.codec.http.HttpRequest;
import io.netty.util.NetUtil;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.http.server.ConnectionInfo;

/**
 * Reads the PROXY header, v1 or v2, that must start a trusted proxy's connection. The protocol
 * forbids guessing whether there is one, so a connection without it is closed.
 */
final class ProxyHeader extends ChannelInboundHandlerAdapter {
  private static final Logger log = LoggerFactory.getLogger(ProxyHeader.class);
  private static final Throttle WARNINGS = new Throttle(Duration.ofSeconds(10));

  /** The clients that headers have named, by the local and the remote address of their sockets. */
  private static final Map<List<SocketAddress>, InetSocketAddress> CLIENTS =
      new ConcurrentHashMap<>();

  private ProxyHeader() {}

  /** Puts it in front of TLS. */
  static void install(ChannelPipeline pipeline) {
    pipeline.addFirst(new ProxyHeader()).addFirst(new HAProxyMessageDecoder());
  }

  /** The client that the connection's header named, if it had one that did. */
  static @Nullable InetAddress clientOf(Channel channel) {
    InetSocketAddress client = CLIENTS.get(endsOf(channel));
    return client == null ? null : client.getAddress();
  }

  /** Shows predicates and filters that client in place of the proxy. */
  static ConnectionInfo withClient(ConnectionInfo socket, HttpRequest request) {
    InetSocketAddress client =
        CLIENTS.get(
            Arrays.<SocketAddress>asList(socket.getHostAddress(), socket.getRemoteAddress()));
    return client == null ? socket : socket.withRemoteAddress(client);
  }

  private static List<SocketAddress> endsOf(Channel channel) {
    return List.of(channel.localAddress(), channel.remoteAddress());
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
        List<SocketAddress> ends = endsOf(context.channel());
        InetSocketAddress client = new InetSocketAddress(source, header.sourcePort());
        CLIENTS.put(ends, client);
        context.channel().closeFuture().addListener(closed -> CLIENTS.remove(ends, client));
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
