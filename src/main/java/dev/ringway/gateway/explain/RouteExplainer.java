package dev.ringway.gateway.explain;

import static java.util.Objects.requireNonNull;

import dev.ringway.api.ConsistentHash;
import dev.ringway.edition.Edition;
import dev.ringway.gateway.FailureException;
import dev.ringway.gateway.FilteredRequest;
import dev.ringway.gateway.RouteLookup;
import dev.ringway.gateway.matching.ApiVersions;
import dev.ringway.http.Failure;
import dev.ringway.http.Inbound;
import dev.ringway.http.Peer;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.filter.WeightCalculatorWebFilter;
import org.springframework.cloud.gateway.filter.factory.AddRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.AddRequestHeadersIfNotPresentGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.MapRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.RemoveRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.filter.factory.SetRequestHeaderGatewayFilterFactory;
import org.springframework.cloud.gateway.handler.RoutePredicateHandlerMapping;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import org.springframework.web.accept.InvalidApiVersionException;
import org.springframework.web.accept.MissingApiVersionException;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Finds the route of a request that is only described. Nothing is sent, counted or cached. */
public final class RouteExplainer {
  /** They can change a key, and do nothing else. Any other filter might have an effect. */
  private static final Set<Class<?>> HEADER_FILTERS =
      Set.of(
          AddRequestHeaderGatewayFilterFactory.class,
          AddRequestHeadersIfNotPresentGatewayFilterFactory.class,
          MapRequestHeaderGatewayFilterFactory.class,
          RemoveRequestHeaderGatewayFilterFactory.class,
          SetRequestHeaderGatewayFilterFactory.class);

  private final ObjectProvider<RoutePredicateHandlerMapping> mapping;
  private final ObjectProvider<WeightCalculatorWebFilter> weights;

  /**
   * A route, and the request as its pool would see it.
   *
   * @param filtersNotRun how many of the route's filters were left out
   */
  public record Match(Route route, Inbound request, int filtersNotRun) {}

  RouteExplainer(
      ObjectProvider<RoutePredicateHandlerMapping> mapping,
      ObjectProvider<WeightCalculatorWebFilter> weights) {

    this.mapping = mapping;
    this.weights = weights;
  }

  /**
   * Empty if no route matches. It fails with a {@link FailureException} where the gateway would.
   */
  public Mono<Match> match(Edition edition, HttpRequest request, Peer peer, byte[] body) {
    ServerWebExchange exchange = DescribedRequest.exchangeOf(request, peer, body);
    WeightCalculatorWebFilter draw = weights.getIfAvailable();
    return (draw == null ? Mono.<Void>empty() : draw.filter(exchange, drawn -> Mono.empty()))
        .then(
            Mono.defer(
                () ->
                    ApiVersions.during(
                        () -> RouteLookup.find(edition, exchange, request.uri()),
                        mapping.getObject().getApiVersionStrategy(),
                        exchange)))
        .onErrorMap(
            e -> e instanceof InvalidApiVersionException || e instanceof MissingApiVersionException,
            e -> new FailureException(Failure.MALFORMED))
        .flatMap(route -> applyHeaderFilters(route, exchange, request, peer));
  }

  private static Mono<Match> applyHeaderFilters(
      Route route, ServerWebExchange exchange, HttpRequest sent, Peer peer) {
    List<GatewayFilter> filters = new ArrayList<>(route.getFilters());
    filters.removeIf(filter -> !isHeaderFilter(filter));
    AnnotationAwareOrderComparator.sort(filters);
    AtomicReference<ServerWebExchange> current = new AtomicReference<>(exchange);
    return Flux.fromIterable(filters)
        .concatMap(
            filter ->
                filter.filter(
                    requireNonNull(current.get()),
                    next -> Mono.fromRunnable(() -> current.set(next))))
        .then(
            Mono.fromSupplier(
                () ->
                    new Match(
                        route,
                        new Filtered(sent, peer, requireNonNull(current.get())),
                        (int)
                                route.getFilters().stream()
                                    .filter(filter -> !(filter instanceof ConsistentHash))
                                    .count()
                            - filters.size())));
  }

  private static boolean isHeaderFilter(GatewayFilter filter) {
    Class<?> factory = filter.getClass().getEnclosingClass();
    return filter instanceof OrderedGatewayFilter ordered
        ? isHeaderFilter(ordered.getDelegate())
        : factory != null && HEADER_FILTERS.contains(factory);
  }

  private record Filtered(HttpRequest sent, Peer peer, ServerWebExchange exchange)
      implements Inbound {
    @Override
    public HttpMethod method() {
      return sent.method();
    }

    @Override
    public String target() {
      return sent.uri();
    }

    @Override
    public HttpHeaders headers() {
      return sent.headers();
    }

    @Override
    public @Nullable String variable(String name) {
      return ServerWebExchangeUtils.getUriTemplateVariables(exchange).get(name);
    }

    @Override
    public byte @Nullable [] keyHeader(CharSequence name) {
      byte[] set = FilteredRequest.valueSetByAFilter(exchange, headers(), name);
      return set != null ? set : Inbound.super.keyHeader(name);
    }
  }
}
