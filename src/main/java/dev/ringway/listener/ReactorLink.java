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
import io.netty.handler.codec.http.HttpHeaderValues;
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
 * One request on a server that Ringway does not run. It joins the connection's pipeline for that
 * request alone, and Reactor Netty goes on doing the framing.
 */
public final class ReactorLink extends ClientLink {
  private final HttpServerRequest sent;
  private final HttpServerResponse response;
  private final HttpRequest request;
  private boolean tunnelled;
  private volatile boolean open = true;

  /** Must be called on the connection's event loop. */
  public ReactorLink(Connection exchange, Edition edition, Budget budget) {
    super(
        exchange.channel(),
        peerOf(exchange.channel(), edition.proxies()),
        edition,
        holder -> budget.openUntilClosed(exchange.channel().eventLoop(), holder));
    this.sent = (HttpServerRequest) exchange;
    this.response = (HttpServerResponse) exchange;
    HttpVersion version =
        sent.version().equals(HttpVersion.HTTP_1_0) ? HttpVersion.HTTP_1_0 : HttpVersion.HTTP_1_1;
    this.request =
        new DefaultHttpRequest(
            version, sent.method(), sent.uri(), sent.requestHeaders().copy(), false);
  }

  private static Peer peerOf(Channel channel, TrustedProxies proxies) {
    Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
    InetAddress address =
        socket.remoteAddress() instanceof InetSocketAddress remote
            ? remote.getAddress()
            : InetAddress.getLoopbackAddress();
    return proxies.peer(address, socket.pipeline().get(SslHandler.class) != null);
  }

  /** Returns why the request is refused, or null. */
  public @Nullable Failure admit() {
    HttpHeaders headers = request.headers();
    if (channel instanceof Http2StreamChannel) {
      Messages.dropHttp2Extensions(headers);
    }
    // Web filters have run already, and a client must not get a header of theirs dropped by naming
    // it.
    if (headers.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)) {
      headers.set(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE);
    } else {
      headers.remove(HttpHeaderNames.CONNECTION);
    }
    Failure refusal = admit(request);
    target = request.uri();
    // The pipeline is empty if the client has left.
    if (channel.pipeline().get(NettyPipeline.ReactiveBridge) != null) {
      channel.pipeline().addBefore(NettyPipeline.ReactiveBridge, null, this);
    }
    return refusal;
  }

  /** The client's headers that admission has left. */
  public HttpHeaders headers() {
    return request.headers();
  }

  public boolean isOpen() {
    return open;
  }

  /** Leaves the connection as it was. A tunnel keeps the account. */
  public void close() {
    open = false;
    alarm.cancel();
    if (channel.pipeline().context(this) != null) {
      channel.pipeline().remove(this);
    }
    if (!tunnelled) {
      account.close();
    }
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

  /** Reactor Netty would take it for the response. */
  @Override
  public void sendInterim(HttpResponse interim) {}

  /** Reactor Netty stops reading by itself. */
  @Override
  public void pauseBody() {}

  @Override
  public void resumeBody() {}

  @Override
  public void cutOff() {
    // Once this request is over, the connection may be serving another.
    if (open) {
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
    if (!open || codec == null) {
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

  /** Only its relay knows of a body that does not come. */
  @Override
  boolean hasRequestEnded() {
    return true;
  }

  @Override
  public boolean isConnection() {
    return false;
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
