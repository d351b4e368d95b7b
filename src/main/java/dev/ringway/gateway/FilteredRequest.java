package dev.ringway.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Inbound;
import dev.ringway.http.Messages;
import dev.ringway.http.Peer;
import dev.ringway.http.Targets;
import dev.ringway.listener.ApplicationLink;
import dev.ringway.listener.ClientLink;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import java.net.URI;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.netty.Connection;
import reactor.netty.http.server.HttpServerRequest;

/** A request in the gateway lane, both as its client sent it and as the filters have left it. */
public final class FilteredRequest implements Inbound {
  private static final String FORWARDED_PREFIX = "X-Forwarded-Prefix";

  private final ServerWebExchange exchange;
  private final HttpMethod sentMethod;
  private final HttpHeaders sentHeaders;
  private final ClientLink client;
  private final String target;

  FilteredRequest(ServerWebExchange exchange) {
    this.exchange = exchange;
    this.client = clientOf(exchange);
    if (client instanceof ApplicationLink link) {
      this.sentMethod = link.method();
      this.sentHeaders = link.headers();
    } else {
      HttpServerRequest sent = ServerHttpRequestDecorator.getNativeRequest(exchange.getRequest());
      this.sentMethod = sent.method();
      this.sentHeaders = sent.requestHeaders();
    }
    this.target = client.target();
  }

  public static Inbound of(ServerWebExchange exchange) {
    return new FilteredRequest(exchange);
  }

  public static ClientLink clientOf(ServerWebExchange exchange) {
    if (exchange.getAttribute(ApplicationServer.LINK) instanceof ClientLink link) {
      return link;
    }
    Connection connection = ServerHttpRequestDecorator.getNativeRequest(exchange.getRequest());
    return ClientLink.of(connection.channel());
  }

  /** Null for a request that is not accounted for, as on the admin port. */
  static @Nullable RequestRecord recordOf(ServerWebExchange exchange) {
    ClientLink client =
        exchange.getAttribute(ApplicationServer.LINK) instanceof ClientLink link
            ? link
            : ApplicationServer.nativeOf(exchange.getRequest()) instanceof Connection connection
                ? ClientLink.of(connection.channel())
                : null;
    return client == null ? null : client.record();
  }

  ClientLink client() {
    return client;
  }

  @Override
  public HttpMethod method() {
    // Spring turns a method into upper case.
    String filtered = exchange.getRequest().getMethod().name();
    return filtered.equalsIgnoreCase(sentMethod.name()) ? sentMethod : HttpMethod.valueOf(filtered);
  }

  @Override
  public String target() {
    return target;
  }

  @Override
  public HttpHeaders headers() {
    return sentHeaders;
  }

  @Override
  public Peer peer() {
    return client.peer();
  }

  @Override
  public @Nullable String variable(String name) {
    return ServerWebExchangeUtils.getUriTemplateVariables(exchange).get(name);
  }

  @Override
  public @Nullable String supplied(String bean) {
    return SuppliedKeys.in(exchange, bean);
  }

  /** A value that a filter set or added wins over the client's, which a filter cannot take away. */
  @Override
  public byte @Nullable [] keyHeader(CharSequence name) {
    byte[] set = valueSetByAFilter(exchange, headers(), name);
    return set != null ? set : Inbound.super.keyHeader(name);
  }

  public static byte @Nullable [] valueSetByAFilter(
      ServerWebExchange exchange, HttpHeaders sent, CharSequence name) {
    List<String> now = exchange.getRequest().getHeaders().getOrEmpty(name.toString());
    return now.isEmpty() || now.equals(sent.getAll(name)) ? null : bytesOf(now.get(now.size() - 1));
  }

  /** A filter's value is either text, or bytes copied from another header. */
  private static byte[] bytesOf(String value) {
    byte[] raw = value.getBytes(ISO_8859_1);
    boolean copied =
        value.chars().allMatch(c -> c <= 0xff)
            && ByteBufUtil.isText(Unpooled.wrappedBuffer(raw), UTF_8);
    return copied ? raw : value.getBytes(UTF_8);
  }

  boolean hostWasSet() {
    return exchange.getAttributeOrDefault(
        ServerWebExchangeUtils.PRESERVE_HOST_HEADER_ATTRIBUTE, false);
  }

  /** The request for the backend. Throws an IllegalArgumentException if it is not valid HTTP. */
  HttpRequest outgoing(org.springframework.http.HttpHeaders filtered, boolean namesPrefix) {
    HttpHeaders headers = new DefaultHttpHeaders();
    filtered.forEach(headers::set);
    boolean chunked = headers.contains(HttpHeaderNames.TRANSFER_ENCODING);
    if (!headers.contains(HttpHeaderNames.CONTENT_LENGTH)
        && (chunked || Messages.hasBody(headers()))) {
      headers.set("Transfer-Encoding", HttpHeaderValues.CHUNKED);
    } else if (chunked) {
      headers.remove(HttpHeaderNames.TRANSFER_ENCODING);
    }
    String rewritten = outgoingTarget();
    // A filter that sets the header has the last word.
    if (namesPrefix
        && headers.getAll(FORWARDED_PREFIX).equals(sentHeaders.getAll(FORWARDED_PREFIX))) {
      String stripped = Targets.strippedPrefix(Targets.path(target), Targets.path(rewritten));
      if (!stripped.isEmpty()) {
        // Whatever is there came from a trusted proxy, which stripped its part first.
        headers.set(
            FORWARDED_PREFIX,
            String.join(",", headers.getAll(FORWARDED_PREFIX)).replaceFirst("/$", "") + stripped);
      }
    }
    return new DefaultHttpRequest(HttpVersion.HTTP_1_1, method(), rewritten, headers, false);
  }

  /** The path and the query, each byte for byte unless a filter rewrote it. */
  String outgoingTarget() {
    URI uri = exchange.getRequest().getURI();
    String path = uri.getRawPath();
    if (target.equals("*") && path.equals("/*")) {
      return target;
    }
    String query = uri.getRawQuery();
    String sentPath = asSent(path.startsWith("/") ? path : "/" + path, Targets.path(target));
    return query == null ? sentPath : sentPath + "?" + asSent(query, Targets.query(target));
  }

  private static String asSent(String filtered, @Nullable String original) {
    if (original != null && filtered.equals(Targets.escape(original))) {
      return original;
    }
    return Targets.escape(new String(filtered.getBytes(UTF_8), ISO_8859_1));
  }
}
