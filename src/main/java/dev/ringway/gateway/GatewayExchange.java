package dev.ringway.gateway;

import static java.util.Objects.requireNonNull;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.listener.ClientLink;
import dev.ringway.listener.DetachedLink;
import dev.ringway.overload.Account;
import dev.ringway.relay.Destination;
import dev.ringway.relay.Downstream;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Shutdown;
import dev.ringway.relay.Tunnel;
import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http2.Http2Exception;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.headers.HttpHeadersFilter;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.netty.channel.AbortedException;

/**
 * Joins a relay to a Spring exchange. Filters may call from any thread, so every entry first moves
 * to the client's event loop.
 */
final class GatewayExchange implements Downstream {
  private static final String ATTRIBUTE = GatewayExchange.class.getName();
  private static final Set<Integer> EMPTY_STATUSES = Set.of(204, 205, 304);
  private static final String LAST_RELAY = Relay.class.getName();

  private final ServerWebExchange exchange;
  private final FilteredRequest request;
  private final ClientLink client;
  private final RequestRecord record;
  private final EventLoopExecutor loop;
  private final List<HttpHeadersFilter> headerFilters;
  private final @Nullable RoutedAttributes attributes;
  private final MonoSink<Void> headArrived;

  private @Nullable Relay relay;
  private @Nullable RequestBody requestBody;
  private @Nullable ResponseBody responseBody;
  private @Nullable HttpResponse head;
  private @Nullable Tunnel tunnel;
  private byte @Nullable [] wholeBody;
  private boolean disposed;

  GatewayExchange(
      ServerWebExchange exchange,
      FilteredRequest request,
      List<HttpHeadersFilter> headerFilters,
      @Nullable RoutedAttributes attributes,
      MonoSink<Void> headArrived) {
    this.attributes = attributes;
    this.exchange = exchange;
    this.request = request;
    this.client = request.client();
    this.record = client.record();
    this.loop = new EventLoopExecutor(client.channel().eventLoop());
    this.headerFilters = headerFilters;
    this.headArrived = headArrived;
  }

  void start(Destination destination, HttpRequest outgoing) {
    exchange.getAttributes().put(ATTRIBUTE, this);
    headArrived.onCancel(this::dispose);
    loop.run(
        () -> {
          if (!disposed) {
            relay =
                destination.relay(
                    client.channel().eventLoop(), request, outgoing, request.hostWasSet(), this);
            // The Retry filter has come this way before, and wants another backend.
            if (exchange.getAttributes().put(LAST_RELAY, relay) instanceof Relay retried) {
              relay.follow(retried);
            }
            client.attach(relay, this::clientWritabilityChanged);
            relay.start();
          }
        });
  }

  /** Writes the response of the exchange's relay, if it has one. */
  static Mono<Void> write(ServerWebExchange exchange) {
    GatewayExchange current = exchange.getAttribute(ATTRIBUTE);
    return current == null || exchange.getResponse().isCommitted()
        ? Mono.empty()
        : current
            .writeTo(current.exchange.getResponse())
            .onErrorResume(GatewayExchange::isClientGone, current::cutOff);
  }

  private static boolean isClientGone(Throwable error) {
    return error instanceof IOException
        || error instanceof AbortedException
        || error instanceof Http2Exception;
  }

  /** Ends a response that can no longer be written. Spring would log the error with its stack. */
  private Mono<Void> cutOff(Throwable writeFailure) {
    return Mono.create(
        done ->
            loop.run(
                () -> {
                  client.cutOff();
                  done.success();
                }));
  }

  /** Lets go of the exchange's relay, if it has one. */
  static void dispose(ServerWebExchange exchange) {
    if (exchange.getAttributes().remove(ATTRIBUTE) instanceof GatewayExchange current) {
      current.dispose();
    }
  }

  private void dispose() {
    loop.run(
        () -> {
          disposed = true;
          if (relay != null) {
            relay.cancel();
          }
          if (requestBody != null) {
            requestBody.abandon();
          }
          if (responseBody != null) {
            responseBody.cancel();
          }
        });
  }

  private Mono<Void> writeTo(ServerHttpResponse response) {
    if (head == null || disposed) {
      // A filter has answered in the backend's place.
      return Mono.empty();
    }
    if (tunnel != null) {
      return connect(tunnel, head, response);
    }
    if (responseBody == null) {
      return response.writeWith(Mono.justOrEmpty(wholeBody).map(response.bufferFactory()::wrap));
    }
    if (endsWithItsHead(response)) {
      dispose();
      response.getHeaders().remove(HttpHeaders.CONTENT_LENGTH);
      return response.writeWith(Mono.empty());
    }
    return response.writeWith(
        client instanceof DetachedLink link ? outlivingTheChain(responseBody, link) : responseBody);
  }

  /** A mock server ends the chain first, and its client reads the body afterwards. */
  private Flux<DataBuffer> outlivingTheChain(ResponseBody body, DetachedLink link) {
    return Flux.from(body)
        .doOnSubscribe(
            begun -> {
              exchange.getAttributes().remove(ATTRIBUTE);
              link.hold();
            })
        .doFinally(
            signal -> {
              dispose();
              loop.run(link::close);
            });
  }

  /** Reactor Netty would hold the connection's next request until the unsent body had ended. */
  private static boolean endsWithItsHead(ServerHttpResponse response) {
    HttpStatusCode status = response.getStatusCode();
    return status != null && EMPTY_STATUSES.contains(status.value());
  }

  /** Never completes: the end of the connection cancels it. */
  private Mono<Void> connect(Tunnel opened, HttpResponse switching, ServerHttpResponse response) {
    Mono<Void> handOver =
        Mono.create(
            never -> {
              HttpResponse filtered =
                  new DefaultHttpResponse(HttpVersion.HTTP_1_1, switching.status());
              response.getHeaders().forEach(filtered.headers()::set);
              loop.run(() -> client.switchProtocols(filtered, opened));
            });
    // This writes nothing. It runs what filters left for the commit, such as a session's cookie.
    return response.setComplete().then(handOver);
  }

  private void clientWritabilityChanged() {
    if (responseBody != null) {
      responseBody.regulate();
    }
  }

  @Override
  public Account account() {
    return client.account();
  }

  @Override
  public RequestRecord record() {
    return record;
  }

  @Override
  public @Nullable Shutdown shutdown() {
    return client.shutdown();
  }

  @Override
  public boolean isGrpc() {
    return client.isGrpc();
  }

  @Override
  public void readBody() {
    if (requestBody == null) {
      requestBody = new RequestBody(requireNonNull(relay), client, loop, this::uploadFailed);
      exchange.getRequest().getBody().subscribe(requestBody);
      requireNonNull(relay).flush();
    } else {
      requestBody.resume();
    }
  }

  private void uploadFailed(Throwable cause) {
    requireNonNull(relay).cancel();
    if (head == null && client.channel().isActive()) {
      headArrived.error(cause);
    } else if (head != null) {
      fail(Failure.MALFORMED);
    }
  }

  @Override
  public void pauseBody() {
    requireNonNull(requestBody).pause();
  }

  @Override
  public void interim(HttpResponse response) {
    client.sendInterim(response);
  }

  /** At the last moment, when a filter that caches has taken its copy of the headers. */
  @Override
  public void setCookie(HttpResponse response, String cookie) {
    if (Messages.isSwitch(response)) {
      Downstream.super.setCookie(response, cookie);
      return;
    }
    exchange
        .getResponse()
        .beforeCommit(
            () ->
                Mono.fromRunnable(
                    () -> {
                      // Not if the Retry filter has come this way again.
                      if (exchange.getAttribute(LAST_RELAY) == relay) {
                        exchange.getResponse().getHeaders().add(HttpHeaders.SET_COOKIE, cookie);
                      }
                    }));
  }

  @Override
  public void respond(HttpResponse response) {
    if (response instanceof FullHttpResponse whole) {
      // A copy, which needs no release whatever the filters go on to do.
      wholeBody = whole.content().isReadable() ? ByteBufUtil.getBytes(whole.content()) : null;
      whole.release();
      client.detach();
    } else {
      responseBody = new ResponseBody(requireNonNull(relay), client, loop, exchange.getResponse());
    }
    passHead(response);
  }

  @Override
  public void switchProtocols(HttpResponse response, Tunnel opened) {
    tunnel = opened;
    passHead(response);
  }

  private void passHead(HttpResponse response) {
    head = response;
    tellFilters();
    client.setBackendStatus(response.status());
    ResponseHead.copy(response, exchange, headerFilters);
    headArrived.success();
  }

  @Override
  public void content(HttpContent content) {
    requireNonNull(responseBody).add(content);
  }

  @Override
  public void flush() {
    if (responseBody != null) {
      responseBody.flush();
    }
  }

  @Override
  public void fail(Failure failure) {
    client.detach();
    if (responseBody != null) {
      responseBody.fail(failure);
    } else if (head == null) {
      tellFilters();
      headArrived.error(new FailureException(failure));
    }
  }

  private void tellFilters() {
    if (attributes != null) {
      attributes.record(exchange, requireNonNull(relay).call(), request.outgoingTarget());
    }
  }
}
