package dev.ringway.listener;

import dev.ringway.channel.Alarm;
import dev.ringway.channel.Sockets;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.relay.Shutdown;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.util.List;
import reactor.netty.NettyPipeline;

/** Waits for a connection's first bytes, and then puts in the handlers for its protocol. */
final class ProtocolDetector extends ByteToMessageDecoder implements Holder {
  private static final byte[] HTTP2_PREFACE =
      ByteBufUtil.getBytes(Http2CodecUtil.connectionPrefaceBuf());

  private static final ChannelOption<Integer> TCP_QUICKACK =
      new IntegerUnixChannelOption("TCP_QUICKACK", 6, 12);

  private final Listener listener;
  private final Channel channel;
  private final Account account;
  private final Alarm alarm;

  private ProtocolDetector(Channel channel, Listener listener) {
    this.listener = listener;
    this.channel = channel;
    this.account = listener.budget().open(channel, this);
    this.alarm = new Alarm(channel.eventLoop(), () -> Sockets.close(channel));
    alarm.set(listener.settings().timeouts().requestHeaders());
  }

  static void install(Channel channel, Listener listener) {
    ChannelPipeline pipeline = channel.pipeline();
    if (ReactorPipeline.wasDeferred(channel)) {
      pipeline.addLast(new ProtocolDetector(channel, listener));
      return;
    }
    String firstOfHttp =
        pipeline.get(NettyPipeline.H2OrHttp11Codec) != null
            ? NettyPipeline.H2OrHttp11Codec
            : pipeline.get(NettyPipeline.H2CUpgradeHandler) != null
                ? NettyPipeline.H2CUpgradeHandler
                : NettyPipeline.HttpCodec;
    pipeline.addBefore(firstOfHttp, null, new ProtocolDetector(channel, listener));
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
    ChannelPipeline pipeline = context.pipeline();
    boolean preface = startsLikePreface(in);
    if (preface) {
      ReactorPipeline.build(context);
    }
    boolean http2 =
        !ReactorPipeline.wasDeferred(channel) && pipeline.get(HttpServerCodec.class) == null;
    if (preface && pipeline.get(NettyPipeline.H2CUpgradeHandler) != null) {
      if (in.readableBytes() < HTTP2_PREFACE.length) {
        return;
      }
      http2 = true;
    }
    if (http2) {
      Http2Connection.install(context, listener, account);
    } else {
      Http1Connection.install(context, listener, account);
    }
    pipeline.remove(this);
  }

  private static boolean startsLikePreface(ByteBuf in) {
    for (int i = 0; i < Math.min(in.readableBytes(), HTTP2_PREFACE.length); i++) {
      if (in.getByte(in.readerIndex() + i) != HTTP2_PREFACE[i]) {
        return false;
      }
    }
    return true;
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) throws Exception {
    if (event instanceof Shutdown) {
      alarm.set(listener.drainGrace());
    }
    if (!(event instanceof SslHandshakeCompletionEvent handshake)) {
      super.userEventTriggered(context, event);
    } else if (handshake.isSuccess()) {
      acknowledgeNow();
      super.userEventTriggered(context, event);
    }
  }

  /**
   * BoringSSL sends nothing after the client's last handshake message. A client without TCP_NODELAY
   * would hold its request back until the delayed acknowledgement, 40 ms later.
   */
  private void acknowledgeNow() {
    if (channel instanceof UnixChannel && channel.isActive()) {
      channel.config().setOption(TCP_QUICKACK, 1);
    }
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    if (ReactorPipeline.wasDeferred(channel)) {
      channel.config().setAutoRead(true);
    }
    context.fireChannelActive();
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) throws Exception {
    account.recount();
    super.channelReadComplete(context);
  }

  @Override
  public long bufferedBytes() {
    return Backlog.undecoded(this)
        + Backlog.undecoded(
            (ByteToMessageDecoder) channel.pipeline().get(NettyPipeline.SslHandler));
  }

  @Override
  public Activity activity() {
    return Activity.OPENING;
  }

  @Override
  public boolean isConnection() {
    return true;
  }

  @Override
  public void shed() {
    Sockets.close(channel);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    ConnectionClose.logUnlessTheClientsFault(cause);
    context.close();
  }

  @Override
  protected void handlerRemoved0(ChannelHandlerContext context) {
    alarm.cancel();
  }
}
