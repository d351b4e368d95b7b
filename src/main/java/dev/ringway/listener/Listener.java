package dev.ringway.listener;

import dev.ringway.channel.Sockets;
import dev.ringway.channel.TlsContexts;
import dev.ringway.config.Limits;
import dev.ringway.config.Settings;
import dev.ringway.edition.Edition;
import dev.ringway.edition.Editions;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.internals.NettyInternals;
import dev.ringway.overload.Budget;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.ReadPacer;
import dev.ringway.overload.Resource;
import dev.ringway.relay.Shutdown;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.AttributeKey;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.reactor.netty.NettyServerCustomizer;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.context.SmartLifecycle;
import reactor.netty.http.server.HttpServer;

/** Sets up the traffic port, and drains it at shutdown. The admin port is left as it is. */
public final class Listener
    implements WebServerFactoryCustomizer<NettyReactiveWebServerFactory>, SmartLifecycle {
  private static final Logger log = LoggerFactory.getLogger(Listener.class);
  private static final AttributeKey<Boolean> ADMITTED =
      AttributeKey.valueOf(Listener.class, "admitted");

  private final Editions editions;
  private final Budget budget;

  private final Shortcut shortcut;
  private final HttpDecoderConfig decoding;
  private final ChannelGroup connections = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
  private volatile @Nullable Channel acceptor;
  private volatile boolean secure;
  private volatile @Nullable Shutdown shutdown;
  private volatile boolean running;
  private volatile boolean pastShutdown;
  private volatile @Nullable CompressionRules compression;

  public Listener(Editions editions, Shortcut shortcut, Budget budget) {
    this.editions = editions;
    this.budget = budget;

    this.shortcut = shortcut;
    this.decoding =
        new HttpDecoderConfig()
            .setMaxInitialLineLength(settings().limits().requestLineBytes())
            .setMaxHeaderSize(settings().limits().headerBytes())
            .setMaxChunkSize(1 << 20);
  }

  @Override
  public void customize(NettyReactiveWebServerFactory factory) {
    // First, so that the application's own have the last word on TLS, as they do over Boot.
    List<NettyServerCustomizer> customizers = new ArrayList<>(factory.getServerCustomizers());
    customizers.add(0, new ServerTls(factory, new TlsContexts(settings().boringSsl())));
    customizers.add(server -> compressing(customize(server)));
    factory.setServerCustomizers(customizers);
  }

  /** Makes a server the traffic port. Its TLS must be set up already. */
  public HttpServer customize(HttpServer server) {
    Limits limits = settings().limits();
    secure = server.configuration().isSecure();
    int resetWindow = (int) Http2Resets.WINDOW.toSeconds();
    NettyInternals.requireStreamHandler();
    // Boot believes anyone's forwarding headers on Kubernetes; here trusted-proxies decides.
    return (settings().proxyProtocol()
            ? server.forwarded(ProxyHeader::withClient)
            : server.noForwarded())
        // Netty has set it already, and a second system call for each connection shows.
        .childOption(ChannelOption.TCP_NODELAY, null)
        .http2Settings(
            http2 ->
                http2
                    .maxHeaderListSize(limits.headerBytes() + limits.requestLineBytes())
                    .maxConcurrentStreams(limits.streamsPerConnection())
                    // Http2Resets counts these.
                    .maxDecodedRstFramesPerWindow(Integer.MAX_VALUE, resetWindow)
                    .maxEncodedRstFramesPerWindow(Integer.MAX_VALUE, resetWindow))
        .doOnBound(bound -> bound(bound.channel()))
        .doOnChannelInit(
            (observer, channel, address) -> {
              if (!ReactorPipeline.wasDeferred(channel)) {
                accept(channel);
              }
            });
  }

  private HttpServer compressing(HttpServer server) {
    CompressionRules rules = CompressionRules.of(server);
    compression = rules;
    return rules == null ? server : server.compress(rules);
  }

  @Nullable CompressionRules compression() {
    return compression;
  }

  boolean isPastShutdown() {
    return pastShutdown;
  }

  private void bound(Channel listening) {
    acceptor = listening;
    // On epoll Netty would accept one connection in each round of a loop, however long the rounds
    // are.
    if (listening instanceof EpollServerSocketChannel
        && listening.config().getRecvByteBufAllocator()
            instanceof DefaultMaxMessagesRecvByteBufAllocator accepts) {
      accepts.respectMaybeMoreData(false);
    }
    listening.pipeline().addFirst(new ConnectionLimit());
  }

  private void accept(Channel channel) {
    // One may have slipped in between the port's opening and the limit's being put on it.
    if (!channel.hasAttr(ADMITTED) && !budget.admit(channel)) {
      channel.close();
      return;
    }
    connections.add(channel);
    if (settings().proxyProtocol() && socketPeerOf(channel, edition().proxies()).trusted()) {
      ProxyHeader.install(channel.pipeline());
    }
    ReadPacer.install(channel);
    ProtocolDetector.install(channel, this);
  }

  Budget budget() {
    return budget;
  }

  Edition edition() {
    return editions.current();
  }

  Settings settings() {
    return edition().settings();
  }

  Shortcut shortcut() {
    return shortcut;
  }

  HttpDecoderConfig decoding() {
    return decoding;
  }

  /** At shutdown, an idle client may be just about to send. It gets an answer, not a reset. */
  Duration drainGrace() {
    return Duration.ofMillis(Math.min(1000, settings().timeouts().shutdown().toMillis() / 4));
  }

  boolean isDraining() {
    return shutdown != null;
  }

  @Nullable Shutdown shutdown() {
    return shutdown;
  }

  /** The connection's client, which is the one that its PROXY header names, if it names one. */
  Peer peerOf(Channel channel, TrustedProxies proxies) {
    if (!settings().proxyProtocol()) {
      return socketPeerOf(channel, proxies);
    }
    InetAddress client = ProxyHeader.clientOf(channel);
    if (client != null) {
      return proxies.peer(client, isSecure(channel));
    }
    // Such a proxy passes on whatever headers its client wrote.
    Peer proxy = socketPeerOf(channel, proxies);
    return new Peer(proxy.address(), false, proxy.secure());
  }

  private static Peer socketPeerOf(Channel channel, TrustedProxies proxies) {
    InetAddress address = ((InetSocketAddress) channel.remoteAddress()).getAddress();
    return proxies.peer(address, isSecure(channel));
  }

  private static boolean isSecure(Channel channel) {
    return channel.pipeline().get(SslHandler.class) != null;
  }

  @Override
  public void start() {
    running = true;
  }

  /** Runs after readiness has dropped, and before Boot stops the servers. */
  @Override
  public void stop() {
    running = false;
    Duration allowed = settings().timeouts().shutdown();
    Shutdown begun = new Shutdown(allowed);
    shutdown = begun;
    Channel listening = acceptor;
    if (listening != null) {
      listening.close().awaitUninterruptibly();
    }
    connections.forEach(channel -> channel.pipeline().fireUserEventTriggered(begun));
    if (!connections.newCloseFuture().awaitUninterruptibly(allowed.toMillis())) {
      log.warn(
          "Closing {} connections that are still busy at ringway.timeouts.shutdown",
          connections.size());
      pastShutdown = true;
      connections.forEach(Sockets::reset);
      connections.newCloseFuture().awaitUninterruptibly(1000);
    }
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  /** Closes a connection past the budget as it is accepted, before it costs anything more. */
  private final class ConnectionLimit extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object accepted) {
      Channel client = (Channel) accepted;
      if (budget.admit(client)) {
        client.attr(ADMITTED).set(true);
        if (!secure && shortcut.isOpen()) {
          ReactorPipeline.defer(client, () -> accept(client));
        }
        context.fireChannelRead(client);
      } else {
        client.unsafe().closeForcibly();
      }
    }

    /** Reactor Netty then stops accepting for a second, and says nothing. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      FatalErrors.check(cause);
      if (cause instanceof IOException && !isDraining()) {
        budget.of(Resource.DESCRIPTORS).countRefusal();
      }
      context.fireExceptionCaught(cause);
    }
  }
}
