package dev.ringway.gateway;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.listener.ApplicationLink;
import dev.ringway.listener.DetachedLink;
import dev.ringway.listener.ReactorLink;
import dev.ringway.overload.Budget;
import dev.ringway.routing.Router;
import dev.ringway.upstream.Connector;
import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.Connection;

/**
 * The first filter of a route to a pool, in an application that runs its own server. It does for
 * that one request what the executable's listener does for all.
 */
final class ApplicationServer implements GatewayFilter {
  static final String LINK = ApplicationLink.class.getName();

  private final Edition edition;
  private final @Nullable Router router;
  private final Budget budget;
  private final Connector connector;

  ApplicationServer(Edition edition, @Nullable Router router, Budget budget, Connector connector) {
    this.connector = connector;
    this.edition = edition;
    this.router = router;
    this.budget = budget;
  }

  @Override
  public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
    if (exchange.getAttribute(LINK) instanceof ApplicationLink earlier && earlier.isOpen()) {
      // Another ring:// route has forwarded it.
      return chain.filter(exchange);
    }
    if (!(nativeOf(exchange.getRequest()) instanceof Connection connection)) {
      return serveDetached(exchange, chain);
    }
    EventLoop loop = connection.channel().eventLoop();
    Mono<Void> served =
        Mono.using(
            () -> new ReactorLink(connection, edition, budget),
            link -> serve(exchange, link, chain).doOnTerminate(link::noteEndOfChain),
            link -> new EventLoopExecutor(loop).run(link::close));
    return loop.inEventLoop() ? served : served.subscribeOn(Schedulers.fromExecutor(loop));
  }

  static @Nullable Object nativeOf(ServerHttpRequest request) {
    try {
      return ServerHttpRequestDecorator.getNativeRequest(request);
    } catch (IllegalStateException | IllegalArgumentException mock) {
      return null;
    }
  }

  private Mono<Void> serveDetached(ServerWebExchange exchange, GatewayFilterChain chain) {
    EventLoop loop = connector.nextLoop();
    return Mono.using(
            () ->
                new DetachedLink(
                    connector.unconnectedSocket(loop), exchange.getRequest(), edition, budget),
            link ->
                Mono.firstWithSignal(serve(exchange, link, chain), link.whenCutOff())
                    .doOnTerminate(link::noteEndOfChain),
            link -> new EventLoopExecutor(loop).run(link::close))
        .subscribeOn(Schedulers.fromExecutor(loop));
  }

  private Mono<Void> serve(
      ServerWebExchange exchange, ApplicationLink link, GatewayFilterChain chain) {
    exchange.getAttributes().put(LINK, link);
    Failure refusal = link.admit();
    RequestRecord record = link.record();
    ServerHttpResponse response = exchange.getResponse();
    FilterChains.noteRoute(
        record, exchange.getRequiredAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR), router);
    TraceIds.note(exchange, record);
    // An error is answered when the link has closed, by Ringway or by the application.
    response.beforeCommit(
        () ->
            Mono.fromRunnable(
                () ->
                    link.begin(
                        requireNonNullElse(response.getStatusCode(), HttpStatus.OK).value(),
                        response.getHeaders())));
    return refusal != null
        ? Mono.error(new FailureException(refusal))
        : pass(exchange, link, chain);
  }

  private Mono<Void> pass(
      ServerWebExchange exchange, ApplicationLink link, GatewayFilterChain chain) {
    // A predicate that read the body has left a request here, which takes the exchange's place
    // later.
    exchange
        .getAttributes()
        .computeIfPresent(
            ServerWebExchangeUtils.CACHED_SERVER_HTTP_REQUEST_DECORATOR_ATTR,
            (name, cached) -> admitted((ServerHttpRequest) cached, link));
    return RouteLookup.confirm(edition, exchange)
        .then(
            Mono.defer(
                () ->
                    chain.filter(
                        exchange.mutate().request(admitted(exchange.getRequest(), link)).build())));
  }

  /**
   * The request without the client's headers that admission dropped. What web filters have set
   * stays.
   */
  private static ServerHttpRequest admitted(ServerHttpRequest request, ApplicationLink link) {
    HttpHeaders headers = HttpHeaders.copyOf(request.getHeaders());

    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    names.addAll(link.headersAsSent().names());
    names.addAll(link.addedHeaders());
    for (String name : names) {
      List<String> asSent = link.headersAsSent().getAll(name);
      List<String> kept = link.headers().getAll(name);
      if (!kept.equals(asSent)) {
        List<String> values = new ArrayList<>(kept);
        headers.getOrEmpty(name).stream()
            .filter(value -> !asSent.contains(value))
            .forEach(values::add);
        headers.remove(name);
        values.forEach(value -> headers.add(name, value));
      }
    }
    return new ServerHttpRequestDecorator(request) {
      @Override
      public HttpHeaders getHeaders() {
        return headers;
      }
    };
  }
}
