package dev.ringway.listener;

import dev.ringway.channel.Sockets;
import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Budget;
import dev.ringway.overload.ReadPacer;
import dev.ringway.relay.Tunnel;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerAdapter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.ssl.SslHandler;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.netty.Connection;
import reactor.netty.NettyPipeline;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/**
 * One request on an application's Reactor Netty. It joins the connection's pipeline for that
 * request alone, and Reactor Netty goes on doing the framing.
 */
public final class ReactorLink extends ApplicationLink {
  private final HttpServerRequest sent;
  private final HttpServerResponse response;

  private boolean tunnelled;

  /** Must be called on the connection's event loop. */
  public ReactorLink(Connection exchange, Edition edition, Budget budget) {
    super(
        exchange.channel(),
        peerOf(exchange.channel(), edition.proxies()),
        requestOf((HttpServerRequest) exchange),
        edition,
        budget);
    this.sent = (HttpServerRequest) exchange;
    this.response = (HttpServerResponse) exchange;
  }

  private static HttpRequest requestOf(HttpServerRequest sent) {
    HttpVersion version =
        sent.version().equals(HttpVersion.HTTP_1_0) ? HttpVersion.HTTP_1_0 : HttpVersion.HTTP_1_1;
    return new DefaultHttpRequest(version, sent.method(), sent.uri(), sent.requestHeaders(), false);
  }

  private static Peer peerOf(Channel channel, TrustedProxies proxies) {
    Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
    InetAddress address =
        socket.remoteAddress() instanceof InetSocketAddress remote
            ? remote.getAddress()
            : InetAddress.getLoopbackAddress();
    return proxies.peer(address, socket.pipeline().get(SslHandler.class) != null);
  }

  @Override
  public @Nullable Failure admit() {
    if (channel instanceof Http2StreamChannel) {
      Messages.dropHttp2Extensions(request.headers());
    }
    Failure refusal = super.admit();
    // The pipeline is empty if the client has left.
    if (channel.pipeline().get(NettyPipeline.ReactiveBridge) != null) {
      channel.pipeline().addBefore(NettyPipeline.ReactiveBridge, null, this);
    }
    return refusal;
  }

  /** Leaves the connection as it was. A tunnel keeps the account. */
  @Override
  public synchronized void close() {
    super.close();
    if (channel.pipeline().context(this) != null) {
      channel.pipeline().remove(this);
    }
    if (!tunnelled) {
      account.close();
    }
  }

  @Override
  boolean isTunnel() {
    return tunnelled;
  }

  @Override
  public void setResponseTrailers(HttpHeaders trailers) {
    if (!trailers.isEmpty()) {
      response.trailerHeaders(last -> trailers.forEach(field -> addIfAllowed(last, field)));
    }
  }

  private static void addIfAllowed(HttpHeaders trailers, Map.Entry<String, String> field) {
    try {
      trailers.add(field.getKey(), field.getValue());
    } catch (IllegalArgumentException onlyForHeads) {
      // Reactor Netty refuses some names, such as Expires. The others must still pass.
    }
  }

  @Override
  public boolean isGrpc() {
    return channel instanceof Http2StreamChannel && Messages.isGrpc(request);
  }

  @Override
  public void cutOff() {
    // Once this request is over, the connection may be serving another.
    if (isOpen()) {
      channel.flush();
      // For HTTP/1.0 a plain close is how a whole body ends.
      if (sent.version().equals(HttpVersion.HTTP_1_0)) {
        reset();
      } else {
        channel.close();
      }
    }
  }

  @Override
  public void switchProtocols(HttpResponse head, Tunnel tunnel) {
    ChannelPipeline pipeline = channel.pipeline();
    HttpServerCodec codec = pipeline.get(HttpServerCodec.class);
    if (!isOpen() || codec == null) {
      return;
    }
    tunnelled = true;
    account.keepOpenFor(channel);
    ReadPacer.install(channel);
    ChannelHandler behindCodec = new ChannelHandlerAdapter() {};
    pipeline.addAfter(pipeline.context(codec).name(), null, behindCodec);
    head.headers().remove(HttpHeaderNames.TRANSFER_ENCODING);
    pipeline.context(behindCodec).write(whole(head));
    codec.removeOutboundHandler();
    // The application keeps its exchange, and so the head, until the tunnel ends.
    tunnel.connect(channel, behindCodec, headBytes());
    pipeline.remove(codec);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    count(message);
    context.fireChannelRead(message);
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    count(message);
    context.write(message, promise);
    account.recount();
  }

  private void count(Object message) {
    if (message instanceof ByteBufHolder piece) {
      moved(piece.content().readableBytes());
    } else if (message instanceof ByteBuf bytes) {
      moved(bytes.readableBytes());
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    gatewayWritabilityChanged();
    context.fireChannelWritabilityChanged();
  }

  /** With nothing unsent it is a filter that takes its time, and not the client. */
  @Override
  void timedOut() {
    if (Backlog.unsent(channel) == 0) {
      expectProgress();
    } else if (!isStillRead()) {
      cutOff();
    }
  }

  @Override
  public void shed() {
    if (channel instanceof Http2StreamChannel) {
      channel.close();
    } else {
      reset();
    }
  }

  private void reset() {
    // Sockets are closed through their pacer, which an application's server has not given them.
    ReadPacer.install(channel);
    Sockets.reset(channel);
  }
}
