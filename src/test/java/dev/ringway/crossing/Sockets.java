package dev.ringway.crossing;

import dev.ringway.testing.Ports;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http2.DefaultHttp2WindowUpdateFrame;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/** Opens and accepts the peers' loopback connections, plain or TLS. */
final class Sockets implements AutoCloseable {
  private static final int CONNECTION_WINDOW = 16 << 20;

  /** Neither pooled nor tracked, so that a leak or a reused buffer can only be the gateway's. */
  private static final ByteBufAllocator BUFFERS = new UnpooledByteBufAllocator(false, true);

  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  private final Queue<ServerSocket> listeners = new ConcurrentLinkedQueue<>();
  private final SSLContext tls;
  private final Executor threads;

  /** Without a TLS context, which may be null, all connections are plain. */
  Sockets(SSLContext tls, Executor threads) {
    this.tls = tls;
    this.threads = threads;
  }

  Http1Channel connectHttp1(int port) throws IOException {
    return http1(new Socket(Ports.LOOPBACK, port), true);
  }

  /** Serves each connection on a thread of its own, and returns the port. */
  int listenHttp1(Consumer<Http1Channel> server) throws IOException {
    ServerSocket listener = new ServerSocket(0, 512, Ports.LOOPBACK);
    listeners.add(listener);
    threads.execute(
        () -> {
          while (!listener.isClosed()) {
            try {
              Http1Channel connection = http1(listener.accept(), false);
              threads.execute(() -> server.accept(connection));
            } catch (IOException closed) {
              // The listener or the new connection. The loop's condition tells which.
            }
          }
        });
    return listener.getLocalPort();
  }

  private Http1Channel http1(Socket tcp, boolean client) throws IOException {
    if (tls == null) {
      return new Http1Channel(tcp, tcp);
    }
    SSLSocket secure =
        (SSLSocket) tls.getSocketFactory().createSocket(tcp, "127.0.0.1", tcp.getPort(), true);
    secure.setUseClientMode(client);
    return new Http1Channel(tcp, secure);
  }

  Channel connectHttp2(int port) {
    return new Bootstrap()
        .group(loop)
        .channel(NioSocketChannel.class)
        .handler(http2(true, new ChannelInboundHandlerAdapter()))
        .connect(Ports.LOOPBACK, port)
        .syncUninterruptibly()
        .channel();
  }

  static Http2Channel openStream(Channel connection) throws IOException {
    Future<? extends Channel> opened =
        new Http2StreamChannelBootstrap(connection).open().awaitUninterruptibly();
    if (!opened.isSuccess()) {
      throw new IOException(opened.cause());
    }
    return attach(opened.getNow());
  }

  /** Serves each stream on a thread of its own, and returns the port. */
  int listenHttp2(Consumer<Http2Channel> server) {
    ChannelHandler streams =
        onEach(
            stream -> {
              Http2Channel channel = attach(stream);
              threads.execute(() -> server.accept(channel));
            });
    Channel listener =
        new ServerBootstrap()
            .group(loop)
            .channel(NioServerSocketChannel.class)
            .childHandler(http2(false, streams))
            .bind(Ports.LOOPBACK, 0)
            .syncUninterruptibly()
            .channel();
    return ((InetSocketAddress) listener.localAddress()).getPort();
  }

  private static Http2Channel attach(Channel stream) {
    Http2Channel channel = new Http2Channel(stream);
    stream.pipeline().addLast(channel);
    return channel;
  }

  private ChannelHandler http2(boolean client, ChannelHandler inboundStreams) {
    return onEach(
        connection -> {
          connection.config().setAllocator(BUFFERS);
          if (tls != null) {
            connection.pipeline().addLast(http2Tls(client));
          }
          // A backend's connection carries the resets of every client, so it takes any number.
          Http2FrameCodecBuilder codec =
              (client ? Http2FrameCodecBuilder.forClient() : Http2FrameCodecBuilder.forServer())
                  .decoderEnforceMaxRstFramesPerWindow(0, 0)
                  .encoderEnforceMaxRstFramesPerWindow(0, 0)
                  .encoderIgnoreMaxHeaderListSize(true)
                  .gracefulShutdownTimeoutMillis(0);
          connection
              .pipeline()
              .addLast(codec.build(), new Http2MultiplexHandler(inboundStreams), new WideWindow());
        });
  }

  private SslHandler http2Tls(boolean client) {
    SSLEngine engine = tls.createSSLEngine();
    engine.setUseClientMode(client);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setApplicationProtocols(new String[] {"h2"});
    engine.setSSLParameters(parameters);
    SslHandler handler = new SslHandler(engine);
    handler.setHandshakeTimeout(Waiting.PATIENCE_SECONDS, TimeUnit.SECONDS);
    return handler;
  }

  private static ChannelHandler onEach(Consumer<Channel> setUp) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        setUp.accept(channel);
      }
    };
  }

  @Override
  public void close() throws IOException {
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    for (ServerSocket listener : listeners) {
      listener.close();
    }
  }

  /** Keeps a slow stream from holding up the others on its connection. */
  private static final class WideWindow extends SimpleChannelInboundHandler<Object> {
    private boolean widened;

    @Override
    protected void channelRead0(ChannelHandlerContext context, Object frame) {
      if (frame instanceof Http2SettingsFrame && !widened) {
        widened = true;
        context.writeAndFlush(new DefaultHttp2WindowUpdateFrame(CONNECTION_WINDOW));
      }
    }

    /** The streams see the close as a cut, and their scenarios judge it. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }
}
