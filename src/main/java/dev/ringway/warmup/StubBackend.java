package dev.ringway.warmup;

import dev.ringway.config.PoolSettings.Protocol;
import dev.ringway.http.Messages;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.channel.socket.ServerSocketChannel;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2FrameStream;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import reactor.netty.resources.LoopResources;

/** Answers every request, with bodies of several sizes and framings in turn. */
final class StubBackend implements AutoCloseable {
  private final ChannelGroup channels;
  private final int port;

  StubBackend(LoopResources loops, Protocol protocol) {
    EventLoopGroup group = loops.onServer(LoopResources.DEFAULT_NATIVE);
    this.channels = new DefaultChannelGroup(group.next(), true);
    Channel listening =
        new ServerBootstrap()
            .group(group)
            .channel(loops.onChannelClass(ServerSocketChannel.class, group))
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    accept(channel, protocol);
                  }
                })
            .bind(PrivateProxy.LOOPBACK, 0)
            .syncUninterruptibly()
            .channel();
    channels.add(listening);
    this.port = ((InetSocketAddress) listening.localAddress()).getPort();
  }

  private void accept(Channel channel, Protocol protocol) {
    channels.add(channel);
    if (protocol == Protocol.HTTP1) {
      channel.pipeline().addLast(new HttpRequestDecoder(), new Answers());
    } else {
      channel
          .pipeline()
          .addLast(
              Http2FrameCodecBuilder.forServer().gracefulShutdownTimeoutMillis(0).build(),
              new Answers());
      channel.writeAndFlush(Messages.wideConnectionWindow());
    }
  }

  int port() {
    return port;
  }

  @Override
  public void close() {
    channels.close();
  }

  private static final class Answers extends ChannelInboundHandlerAdapter {
    private int turn;

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      if (message instanceof LastHttpContent) {
        context.write(Samples.http1Response(turn++));
      } else if (message instanceof Http2HeadersFrame head && head.isEndStream()) {
        answer(context, head.stream());
      } else if (message instanceof Http2DataFrame data && data.isEndStream()) {
        answer(context, data.stream());
      }
      ReferenceCountUtil.release(message);
    }

    private void answer(ChannelHandlerContext context, Http2FrameStream stream) {
      context.write(new DefaultHttp2HeadersFrame(Samples.http2Response(turn)).stream(stream));
      context.write(new DefaultHttp2DataFrame(Samples.responseBody(turn++), true).stream(stream));
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      context.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }
}
