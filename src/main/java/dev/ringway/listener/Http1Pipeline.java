package dev.ringway.listener;

import dev.ringway.overload.Account;
import dev.ringway.overload.ReadPacer;
import dev.ringway.relay.Tunnel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerAdapter;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpServerUpgradeHandler;
import reactor.netty.NettyPipeline;

/**
 * Arranges the handlers of a client's HTTP/1.x connection, as it begins and as it changes hands.
 */
final class Http1Pipeline {
  private static final String ENCODER = "ringway.encoder";
  private static final String DECODER = "ringway.decoder";

  private static final String BEHIND_TUNNEL = "ringway.behind-tunnel";

  private Http1Pipeline() {}

  static void build(
      ChannelHandlerContext detector,
      ResponseEncoder encoder,
      RequestDecoder decoder,
      ChannelHandler connection) {
    ChannelPipeline pipeline = detector.pipeline();
    if (pipeline.get(HttpServerCodec.class) != null) {
      removeReactorsCodec(pipeline);
    }
    pipeline.addAfter(detector.name(), ENCODER, encoder);
    pipeline.addAfter(ENCODER, DECODER, decoder);
    pipeline.addAfter(DECODER, "ringway.connection", connection);
  }

  /** Adds Reactor Netty's handlers, unless they are there. */
  static void addGatewayLane(ChannelHandlerContext connection) {
    if (ReactorPipeline.build(connection)) {
      removeReactorsCodec(connection.pipeline());
    }
  }

  static void leaveToTunnel(ChannelHandlerContext connection, Tunnel tunnel) {
    ChannelPipeline pipeline = connection.pipeline();
    pipeline.remove(ENCODER);
    pipeline.addAfter(connection.name(), BEHIND_TUNNEL, new KeptOpen());
    tunnel.connect(connection.channel(), connection.handler(), 0);
    // This hands the tunnel what the client has sent since its request.
    pipeline.remove(DECODER);
    connection.executor().execute(() -> dropGatewayLane(pipeline));
  }

  /**
   * To Reactor Netty and Spring the client has left, so they let go of the request and its head.
   */
  private static void dropGatewayLane(ChannelPipeline pipeline) {
    ChannelHandlerContext behind = pipeline.context(BEHIND_TUNNEL);
    if (behind != null) {
      behind.fireChannelInactive();
      while (pipeline.last() != behind.handler()) {
        pipeline.removeLast();
      }
      pipeline.channel().attr(ClientLink.KEY).set(null);
    }
  }

  /** Reactor Netty closes a connection whose client it takes to have left. */
  private static final class KeptOpen extends ChannelOutboundHandlerAdapter {
    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
      promise.trySuccess();
    }
  }

  /** For Spring Cloud Gateway's own WebSocket proxy, on a route that is not ring://. */
  static void leaveToStockWebSocket(ChannelHandlerContext connection, Account account) {
    ReadPacer.of(connection.channel()).onHangUp(null);
    connection.pipeline().addBefore(ENCODER, null, new StockWebSocketMeter(account));
    connection.pipeline().remove(connection.handler());
  }

  /** Its upgrade to HTTP/2, which RFC 9113 deprecates, goes too. */
  private static void removeReactorsCodec(ChannelPipeline pipeline) {
    if (pipeline.get(NettyPipeline.H2CUpgradeHandler) != null) {
      pipeline.remove(NettyPipeline.H2CUpgradeHandler);
      pipeline.remove(HttpServerUpgradeHandler.class);
    }
    // Reactor Netty and applications place handlers by this name.
    pipeline.replace(
        HttpServerCodec.class, NettyPipeline.HttpCodec, new ChannelHandlerAdapter() {});
  }
}
