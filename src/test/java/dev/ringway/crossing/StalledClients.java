package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.testing.Ports;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.unix.IntegerUnixChannelOption;
import java.io.Closeable;
import java.util.concurrent.TimeUnit;

/**
 * HTTP/1.1 clients that never read. Their windows and segments are small, or else the kernel would
 * take megabytes for each before the gateway held anything.
 */
@Sharable
final class StalledClients extends ChannelInboundHandlerAdapter implements Closeable {
  private static final boolean EPOLL = Epoll.isAvailable();
  private static final ChannelOption<Integer> TCP_MAXSEG =
      new IntegerUnixChannelOption("TCP_MAXSEG", 6, 2);

  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());

  void ask(int port, String target, int clients) {
    byte[] request = ("GET " + target + " HTTP/1.1\r\nHost: a\r\n\r\n").getBytes(ISO_8859_1);
    Bootstrap client =
        new Bootstrap()
            .group(loop)
            .channel(EPOLL ? EpollSocketChannel.class : NioSocketChannel.class)
            .option(ChannelOption.AUTO_READ, false)
            .option(ChannelOption.SO_LINGER, 0)
            .option(ChannelOption.SO_RCVBUF, 4096)
            .option(TCP_MAXSEG, EPOLL ? 1400 : null)
            .handler(this);
    for (int i = 0; i < clients; i++) {
      client
          .connect(Ports.LOOPBACK, port)
          .syncUninterruptibly()
          .channel()
          .writeAndFlush(Unpooled.wrappedBuffer(request));
    }
  }

  /** A client that is shed gets a reset. */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    context.close();
  }

  @Override
  public void close() {
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
