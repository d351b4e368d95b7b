package dev.ringway.gateway;

import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.http.PathReadings;
import dev.ringway.http.Targets;
import dev.ringway.text.Text;
import java.net.URI;
import java.util.Set;
import java.util.function.Function;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Finds a request's route among those of an edition. */
public final class RouteLookup {
  private static final Logger log = LoggerFactory.getLogger(RouteLookup.class);

  private RouteLookup() {}

  public static Mono<Route> find(Edition edition, ServerWebExchange exchange, String target) {
    return edition.settings().strictRouting()
        ? unambiguous(exchange, target, reading -> firstMatch(edition, reading))
        : firstMatch(edition, exchange);
  }

  /**
   * For a request that has been given its route already. It fails if that was a matter of spelling.
   */
  static Mono<Void> confirm(Edition edition, ServerWebExchange exchange) {
    String target = targetOf(exchange);
    return edition.settings().strictRouting() && !Set.of().equals(PathReadings.of(target))
        ? find(edition, exchange, target).then()
        : Mono.empty();
  }

  private static Mono<Route> firstMatch(Edition edition, ServerWebExchange exchange) {
    return edition.routes().filterWhen(route -> matches(route, exchange)).next();
  }

  /** As in the gateway, a predicate that throws does not match. */
  private static Publisher<Boolean> matches(Route route, ServerWebExchange exchange) {
    exchange
        .getAttributes()
        .put(ServerWebExchangeUtils.GATEWAY_PREDICATE_ROUTE_ATTR, route.getId());
    try {
      return route.getPredicate().apply(exchange);
    } catch (RuntimeException e) {
      log.error("A predicate of route {} failed", Text.quote(route.getId()), e);
      return Mono.just(false);
    }
  }

  /** Fails unless every way in which a server may read the target leads to the same route. */
  private static Mono<Route> unambiguous(
      ServerWebExchange exchange, String target, Function<ServerWebExchange, Mono<Route>> lookup) {
    Set<String> readings = PathReadings.of(target);
    if (readings == null) {
      return Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET));
    }
    if (readings.isEmpty()) {
      return lookup.apply(exchange);
    }
    return lookup
        .apply(exchange)
        .singleOptional()
        .flatMap(
            chosen ->
                Flux.fromIterable(readings)
                    .concatMap(
                        reading ->
                            NormalizedRequest.lookUp(exchange, reading, lookup).singleOptional())
                    .all(other -> other.equals(chosen))
                    .flatMap(
                        agreed ->
                            agreed
                                ? Mono.justOrEmpty(chosen)
                                : Mono.error(new FailureException(Failure.AMBIGUOUS_TARGET))));
  }

  /** The target as the backend would get it: as sent, unless a WebFilter has changed it. */
  public static String targetOf(ServerWebExchange exchange) {
    URI uri = exchange.getRequest().getURI();
    String sent = FilteredRequest.clientOf(exchange).target();
    String sentPath = Targets.path(sent);
    return uri.getRawPath().equals(Targets.escape(sentPath))
        ? sent
        : uri.getRawPath() + sent.substring(sentPath.length());
  }
}
