package dev.ringway.ratelimit;

import dev.ringway.edition.Edition;
import dev.ringway.gateway.FilterChains;
import dev.ringway.gateway.FilteredRequest;
import dev.ringway.gateway.SuppliedKeys;
import dev.ringway.http.Inbound;
import dev.ringway.http.TrustedProxies;
import dev.ringway.routing.Router;
import dev.ringway.text.Sha256;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.ratelimit.KeyResolver;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Counts a request by its key, or without one by its client's address. */
final class PoolKeyResolver implements KeyResolver {
  private static final int DIGEST_BYTES = 16;

  private final SuppliedKeys supplied;
  private final FilterChains chains;

  PoolKeyResolver(SuppliedKeys supplied, FilterChains chains) {
    this.chains = chains;
    this.supplied = supplied;
  }

  @Override
  public Mono<String> resolve(ServerWebExchange exchange) {
    Route route = exchange.getRequiredAttribute(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR);

    Edition edition = FilteredRequest.clientOf(exchange).edition();
    Router router = chains.routerOf(route);
    return supplied
        .gather(exchange, router == null ? List.of() : router.keyBeans())
        .then(
            Mono.fromSupplier(() -> idOf(FilteredRequest.of(exchange), router, edition.proxies())));
  }

  private static String idOf(Inbound request, @Nullable Router router, TrustedProxies proxies) {
    byte[] key = router == null ? null : router.keyInHead(request);
    return key == null ? proxies.clientOf(request.peer(), request.headers()) : digest(key);
  }

  /** A key may be long, or a credential, or spell another client's address. */
  private static String digest(byte[] key) {
    return HexFormat.of().formatHex(Sha256.of(key), 0, DIGEST_BYTES);
  }
}
