package dev.ringway.gateway.explain;

import dev.ringway.http.Peer;
import dev.ringway.http.Targets;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.cookie.ServerCookieDecoder;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpCookie;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.http.server.reactive.AbstractServerHttpRequest;
import org.springframework.http.server.reactive.AbstractServerHttpResponse;
import org.springframework.http.server.reactive.SslInfo;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.adapter.DefaultServerWebExchange;
import org.springframework.web.server.i18n.AcceptHeaderLocaleContextResolver;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A request without a connection, for routes' predicates to look at. */
final class DescribedRequest extends AbstractServerHttpRequest {
  private final HttpRequest request;
  private final Peer peer;
  private final byte[] body;

  private DescribedRequest(HttpRequest request, Peer peer, byte[] body) {
    super(
        HttpMethod.valueOf(request.method().name().toUpperCase(Locale.ROOT)),
        uriOf(request, peer),
        null,
        headersOf(request));
    this.request = request;
    this.peer = peer;
    this.body = body;
  }

  static ServerWebExchange exchangeOf(HttpRequest request, Peer peer, byte[] body) {
    return new DefaultServerWebExchange(
        new DescribedRequest(request, peer, body),
        new NoResponse(),
        exchange -> Mono.empty(),
        ServerCodecConfigurer.create(),
        new AcceptHeaderLocaleContextResolver());
  }

  private static URI uriOf(HttpRequest request, Peer peer) {
    String target = Targets.escape(request.uri());
    return URI.create(
        (peer.secure() ? "https://" : "http://")
            + request.headers().get(HttpHeaderNames.HOST)
            + (target.startsWith("/") ? target : "/" + target));
  }

  private static HttpHeaders headersOf(HttpRequest request) {
    HttpHeaders headers = new HttpHeaders();
    request.headers().forEach(header -> headers.add(header.getKey(), header.getValue()));
    return headers;
  }

  @Override
  protected MultiValueMap<String, HttpCookie> initCookies() {
    MultiValueMap<String, HttpCookie> cookies = new LinkedMultiValueMap<>();
    for (String line : request.headers().getAll(HttpHeaderNames.COOKIE)) {
      ServerCookieDecoder.STRICT
          .decodeAll(line)
          .forEach(
              cookie -> cookies.add(cookie.name(), new HttpCookie(cookie.name(), cookie.value())));
    }
    return cookies;
  }

  @Override
  protected @Nullable SslInfo initSslInfo() {
    return null;
  }

  @Override
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Spring's signature.
  public <T> T getNativeRequest() {
    return (T) request;
  }

  @Override
  public InetSocketAddress getRemoteAddress() {
    return new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString(peer.address()), 0);
  }

  @Override
  public Flux<DataBuffer> getBody() {
    return body.length == 0
        ? Flux.empty()
        : Flux.just(DefaultDataBufferFactory.sharedInstance.wrap(body));
  }

  private static final class NoResponse extends AbstractServerHttpResponse {
    NoResponse() {
      super(DefaultDataBufferFactory.sharedInstance);
    }

    @Override
    @SuppressWarnings("TypeParameterUnusedInFormals") // Spring's signature.
    public <T> T getNativeResponse() {
      throw new IllegalStateException("A described request has no connection");
    }

    @Override
    protected Mono<Void> writeWithInternal(Publisher<? extends DataBuffer> content) {
      return Mono.empty();
    }

    @Override
    protected Mono<Void> writeAndFlushWithInternal(
        Publisher<? extends Publisher<? extends DataBuffer>> content) {
      return Mono.empty();
    }

    @Override
    protected void applyStatusCode() {}

    @Override
    protected void applyHeaders() {}

    @Override
    protected void applyCookies() {}
  }
}
