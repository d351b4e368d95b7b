package dev.ringway.listener;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.edition.Edition;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import dev.ringway.overload.Budget;
import dev.ringway.relay.Tunnel;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Set;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * A request that came over no connection of Reactor Netty's, as in a test with a mock server. A
 * socket that is never connected gives it an event loop, and always takes more.
 */
public final class DetachedLink extends ApplicationLink {
  private static final Set<String> WITHOUT_A_BODY = Set.of("GET", "HEAD", "OPTIONS", "TRACE");

  private final Sinks.Empty<Void> cut = Sinks.empty();
  private int users = 1;

  /** Must be called on the event loop that the socket is registered with. */
  public DetachedLink(Channel socket, ServerHttpRequest request, Edition edition, Budget budget) {
    super(socket, peerOf(request, edition.proxies()), requestOf(request), edition, budget);
  }

  private static Peer peerOf(ServerHttpRequest request, TrustedProxies proxies) {
    InetSocketAddress remote = request.getRemoteAddress();
    InetAddress address =
        remote == null || remote.getAddress() == null
            ? InetAddress.getLoopbackAddress()
            : remote.getAddress();
    return proxies.peer(address, request.getSslInfo() != null);
  }

  /** A mock request may lack what a real one must have: a Host, and a sign that it has a body. */
  private static HttpRequest requestOf(ServerHttpRequest request) {
    URI uri = request.getURI();
    HttpHeaders headers = new DefaultHttpHeaders();
    request.getHeaders().forEach(headers::add);
    if (!headers.contains(HttpHeaderNames.HOST)) {
      headers.set("Host", requireNonNullElse(uri.getRawAuthority(), "localhost"));
    }
    if (!headers.contains(HttpHeaderNames.CONTENT_LENGTH)
        && !WITHOUT_A_BODY.contains(request.getMethod().name())) {
      headers.set(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
    }
    String path = uri.getRawPath().startsWith("/") ? uri.getRawPath() : "/" + uri.getRawPath();
    return new DefaultHttpRequest(
        HttpVersion.HTTP_1_1,
        HttpMethod.valueOf(request.getMethod().name()),
        uri.getRawQuery() == null ? path : path + "?" + uri.getRawQuery(),
        headers,
        false);
  }

  /** Fails when a connection would have been closed. */
  public Mono<Void> whenCutOff() {
    return cut.asMono();
  }

  /** It stays open until it has been closed once more. */
  public synchronized void hold() {
    users++;
  }

  @Override
  public synchronized void close() {
    if (--users == 0) {
      super.close();
      account.close();
      channel.close();
    }
  }

  @Override
  public void cutOff() {
    cut.tryEmitError(new IOException("The response was cut off"));
  }

  @Override
  public void switchProtocols(HttpResponse head, Tunnel tunnel) {
    cut.tryEmitError(new IOException("An upgrade needs a real connection, as under a random port"));
  }

  @Override
  void timedOut() {}

  @Override
  public void shed() {
    cutOff();
  }
}
