package dev.ringway.listener;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.Editions;
import dev.ringway.http.Failure;
import dev.ringway.overload.Budget;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.context.SmartLifecycle;
import reactor.core.publisher.Mono;
import reactor.netty.ChannelBindException;
import reactor.netty.Connection;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;
import reactor.netty.resources.LoopResources;

/**
 * Listens without TLS beside the traffic port, and redirects to it. It has a listener of its own,
 * and so the same limits.
 */
public final class PlainPort implements SmartLifecycle {
  private static final int HTTPS_PORT = 443;

  private final Settings.@Nullable PlainPort settings;
  private final ServerProperties traffic;
  private final LoopResources loops;
  private final Listener listener;
  private volatile boolean running;

  PlainPort(Editions editions, Budget budget, ServerProperties traffic, LoopResources loops) {
    this.settings = editions.current().settings().plainPort();
    this.traffic = traffic;
    this.loops = loops;
    this.listener = new Listener(editions, Shortcut.CLOSED, budget);
    if (settings != null && !Ssl.isEnabled(traffic.getSsl())) {
      throw new StartupException(
          "ringway.plain-port redirects to TLS, which the traffic port does not have. Set server.ssl.bundle");
    }
    if (settings != null
        && Objects.equals(settings.port(), requireNonNullElse(traffic.getPort(), 8080))) {
      throw new StartupException(
          "ringway.plain-port.port is the same as server.port; expected a port of its own");
    }
  }

  @Override
  public void start() {
    if (settings == null) {
      return;
    }
    int port = requireNonNull(settings.port());
    int redirectPort = settings.redirectPort();
    HttpServer server =
        HttpServer.create()
            .runOn(loops)
            .bindAddress(() -> new InetSocketAddress(traffic.getAddress(), port))
            .protocol(
                traffic.getHttp2().isEnabled()
                    ? new HttpProtocol[] {HttpProtocol.HTTP11, HttpProtocol.H2C}
                    : new HttpProtocol[] {HttpProtocol.HTTP11})
            .handle((request, response) -> redirect(request, response, redirectPort));
    try {
      listener.customize(server).bindNow();
    } catch (ChannelBindException e) {
      throw new StartupException(
          "ringway.plain-port.port: cannot listen on " + port + ", which is in use or not allowed");
    }
    running = true;
  }

  private static Mono<Void> redirect(
      HttpServerRequest request, HttpServerResponse response, int port) {
    ClientLink client = ClientLink.of(((Connection) request).channel());
    String host = request.requestHeaders().get(HttpHeaderNames.HOST);
    if (host == null) {
      client.record().refuse(Failure.BAD_HOST);
      return response
          .status(Failure.BAD_HOST.status())
          .header("Content-Type", Failure.CONTENT_TYPE)
          .sendByteArray(Mono.just(Failure.BAD_HOST.document(client.record().id())))
          .then();
    }
    String target = client.target().startsWith("/") ? client.target() : "/";
    return response
        .status(HttpResponseStatus.PERMANENT_REDIRECT)
        .header(
            "Location",
            "https://"
                + host.replaceFirst(":[0-9]+$", "")
                + (port == HTTPS_PORT ? "" : ":" + port)
                + target)
        .send();
  }

  /** Beside the traffic port's own shutdown, and not before it. */
  @Override
  public void stop(Runnable stopped) {
    new Thread(
            () -> {
              stop();
              stopped.run();
            },
            "ringway-plain-port")
        .start();
  }

  @Override
  public void stop() {
    listener.stop();
    running = false;
  }

  @Override
  public boolean isRunning() {
    return running;
  }
}
