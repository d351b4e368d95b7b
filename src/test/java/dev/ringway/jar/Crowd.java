package dev.ringway.jar;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.Ports;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Clients that never read, and a backend that never does. Their sockets have the segment size and
 * the buffers of far peers, since on loopback the kernel would absorb megabytes for each.
 */
final class Crowd implements AutoCloseable {
  private static final ChannelOption<Integer> TCP_MAXSEG =
      new IntegerUnixChannelOption("MSS", 6, 2);
  private static final int SEGMENT = 1400;
  private static final int SOCKET_BUFFER = 32 << 10;
  private static final ByteBuf BODY =
      Unpooled.unreleasableBuffer(Unpooled.directBuffer().writeZero(2 << 20));

  /** The loads that the budget must bear in a heap of 256 MB. */
  enum Load {
    STALLED_DOWNLOADS(2000, "GET /large HTTP/1.1\r\nHost: app.test\r\n\r\n"),
    UNREAD_UPLOADS(
        1500, "PUT /deaf HTTP/1.1\r\nHost: app.test\r\nContent-Length: 99000000\r\n\r\n"),
    STALLED_HTTP2_CONNECTIONS(
        20,
        IntStream.range(0, 256)
            .mapToObj(i -> Http2Wire.requestFrame(2 * i + 1, "GET", "/large", true))
            .collect(Collectors.joining("", Http2Wire.PREFACE + Http2Wire.emptySettings(), "")));

    final int clients;
    private final String opening;

    Load(int clients, String opening) {
      this.clients = clients;
      this.opening = opening;
    }
  }

  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());

  /** Starts the backend, and returns its port. */
  int deafBackend() {
    Channel listening =
        new ServerBootstrap()
            .group(loop)
            .channel(EpollServerSocketChannel.class)
            .option(TCP_MAXSEG, SEGMENT)
            .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER)
            .childOption(ChannelOption.AUTO_READ, false)
            .childHandler(new Deaf())
            .bind(Ports.LOOPBACK, 0)
            .syncUninterruptibly()
            .channel();
    return ((InetSocketAddress) listening.localAddress()).getPort();
  }

  /** Connects some five hundred clients a second. */
  void gather(int port, Load load, int clients) {
    Bootstrap far =
        new Bootstrap()
            .group(loop)
            .channel(EpollSocketChannel.class)
            .option(TCP_MAXSEG, SEGMENT)
            .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER)
            .option(ChannelOption.SO_SNDBUF, SOCKET_BUFFER)
            .option(ChannelOption.SO_LINGER, 0)
            .option(ChannelOption.AUTO_READ, false)
            .handler(new Deaf());
    for (int i = 0; i < clients; i++) {
      ChannelFuture connecting = far.connect(Ports.LOOPBACK, port);
      connecting.addListener(
          done -> {
            if (done.isSuccess()) {
              connecting.channel().writeAndFlush(Unpooled.copiedBuffer(load.opening, ISO_8859_1));
            }
            if (done.isSuccess() && load == Load.UNREAD_UPLOADS) {
              connecting.channel().writeAndFlush(BODY.duplicate());
            }
          });
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(2));
    }
  }

  @Override
  public void close() {
    loop.shutdownGracefully(0, 30, TimeUnit.SECONDS).syncUninterruptibly();
  }

  /** Gets to read only what is left when the other side has hung up. */
  @ChannelHandler.Sharable
  private static final class Deaf extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) {
      ReferenceCountUtil.release(bytes);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable reset) {
      context.close();
    }
  }
}
