package dev.ringway.warmup;

import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_1_1;
import static io.netty.handler.ssl.ApplicationProtocolNames.HTTP_2;

import dev.ringway.channel.TlsContexts;
import dev.ringway.http.Messages;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.ChannelGroupFuture;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2ChannelDuplexHandler;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2FrameStream;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.ssl.SslContext;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import reactor.netty.resources.LoopResources;

/** Sends the warm-up's requests in rounds, each on new connections. */
final class Clients {
  private static final int SAMPLES = 420;
  private static final Duration GRACE = Duration.ofSeconds(1);
  private static final int STREAMS_AT_ONCE = 6;

  /** The requests on each connection of a round. */
  private static final List<Integer> HTTP1_CONNECTIONS = List.of(1, 1, 70, 70, 70, 70);

  private static final List<Integer> HTTP2_CONNECTIONS = List.of(150, 150);

  private final PrivateProxy proxy;
  private final boolean http2;
  private final BooleanSupplier isOver;
  private final EventLoopGroup group;
  private final @Nullable SslContext http1Tls;
  private final @Nullable SslContext http2Tls;
  private final List<Samples.Request> samples;
  private final Samples.Request farewell;
  private final AtomicInteger turn = new AtomicInteger();
  private final LongAdder served = new LongAdder();
  private volatile @Nullable Throwable failure;

  Clients(PrivateProxy proxy, List<String> paths, boolean http2, BooleanSupplier isOver) {
    this.isOver = isOver;
    this.proxy = proxy;
    this.http2 = http2;
    this.group = proxy.loops().onServer(LoopResources.DEFAULT_NATIVE);
    SslContext tls = proxy.tls();
    this.http1Tls = tls == null ? null : TlsContexts.forOwnServer(tls, HTTP_1_1);
    this.http2Tls = tls == null ? null : TlsContexts.forOwnServer(tls, HTTP_2);
    this.samples =
        IntStream.range(0, SAMPLES * paths.size())
            .mapToObj(
                i ->
                    Samples.request(
                        paths.get(i % paths.size()), i / paths.size(), tls != null, false))
            .toList();
    this.farewell = Samples.request(paths.get(0), 1, tls != null, true);
  }

  /** The responses that the stub backends gave. */
  long served() {
    return served.sum();
  }

  /** Throws if a connection fails. */
  void runRound() throws InterruptedException {
    ChannelGroup open = new DefaultChannelGroup(group.next());
    try {
      HTTP1_CONNECTIONS.forEach(requests -> open.add(connect(false, requests)));
      if (http2) {
        HTTP2_CONNECTIONS.forEach(requests -> open.add(connect(true, requests)));
      }
      ChannelGroupFuture closed = open.newCloseFuture();
      boolean overdue = false;
      while (!closed.await(GRACE.toMillis()) && !overdue) {
        overdue = isOver.getAsBoolean();
      }
      if (failure != null) {
        throw new IllegalStateException(failure);
      }
    } finally {
      open.close();
    }
  }

  private Channel connect(boolean multiplexed, int requests) {
    SslContext tls = multiplexed ? http2Tls : http1Tls;
    return new Bootstrap()
        .group(group)
        .channel(proxy.loops().onChannelClass(SocketChannel.class, group))
        .handler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                if (tls != null) {
                  channel.pipeline().addLast(tls.newHandler(channel.alloc()));
                }
                if (multiplexed) {
                  channel
                      .pipeline()
                      .addLast(
                          Http2FrameCodecBuilder.forClient()
                              .gracefulShutdownTimeoutMillis(0)
                              .build(),
                          new Http2Client(requests));
                } else {
                  channel.pipeline().addLast(new HttpResponseDecoder(), new Http1Client(requests));
                }
              }
            })
        .connect(proxy.address())
        .addListener(
            connected -> {
              if (!connected.isSuccess()) {
                failure = connected.cause();
              }
            })
        .channel();
  }

  private Samples.Request nextSample() {
    return samples.get(Math.floorMod(turn.getAndIncrement(), samples.size()));
  }

  private void fail(ChannelHandlerContext context, Throwable cause) {
    failure = cause;
    context.close();
  }

  private final class Http1Client extends ChannelInboundHandlerAdapter {
    private int unsent;

    Http1Client(int requests) {
      this.unsent = requests;
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
      sendOrClose(context);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      if (message instanceof HttpResponse head && head.status().equals(HttpResponseStatus.OK)) {
        served.increment();
      }
      ReferenceCountUtil.release(message);
      if (message instanceof LastHttpContent) {
        sendOrClose(context);
      }
    }

    /** On some connections the client leaves first, and on some it asks the proxy to. */
    private void sendOrClose(ChannelHandlerContext context) {
      if (unsent-- == 0 || isOver.getAsBoolean()) {
        context.close();
      } else {
        Samples.Request sample = nextSample();
        context.writeAndFlush(
            (unsent == 0 && turn.get() % 2 == 0 ? farewell : sample).http1().duplicate());
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      fail(context, cause);
    }
  }

  private final class Http2Client extends Http2ChannelDuplexHandler {
    private int unsent;
    private int awaited;

    Http2Client(int requests) {
      this.unsent = requests;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object frame) {
      if (frame instanceof Http2SettingsFrame) {
        context.write(Messages.wideConnectionWindow());
      } else if (frame instanceof Http2HeadersFrame head) {
        if (HttpResponseStatus.OK.codeAsText().contentEquals(head.headers().status())) {
          served.increment();
        }
        awaited -= head.isEndStream() ? 1 : 0;
      } else if (frame instanceof Http2DataFrame data && data.isEndStream()) {
        awaited--;
      }
      ReferenceCountUtil.release(frame);
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      unsent = isOver.getAsBoolean() ? 0 : unsent;
      for (; unsent > 0 && awaited < STREAMS_AT_ONCE; unsent--, awaited++) {
        send(context, nextSample());
      }
      context.flush();
      if (awaited == 0) {
        context.close();
      }
    }

    private void send(ChannelHandlerContext context, Samples.Request request) {
      Http2FrameStream stream = newStream();
      boolean hasBody = request.body().isReadable();
      context.write(new DefaultHttp2HeadersFrame(request.http2(), !hasBody).stream(stream));
      if (hasBody) {
        context.write(new DefaultHttp2DataFrame(request.body().duplicate(), true).stream(stream));
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      fail(context, cause);
    }
  }
}
