package dev.ringway.gateway;

import static org.springframework.cloud.gateway.support.ServerWebExchangeUtils.GATEWAY_PREDICATE_MATCHED_PATH_ATTR;
import static org.springframework.cloud.gateway.support.ServerWebExchangeUtils.GATEWAY_PREDICATE_MATCHED_PATH_ROUTE_ID_ATTR;
import static org.springframework.cloud.gateway.support.ServerWebExchangeUtils.GATEWAY_PREDICATE_PATH_CONTAINER_ATTR;
import static org.springframework.cloud.gateway.support.ServerWebExchangeUtils.URI_TEMPLATE_VARIABLES_ATTRIBUTE;

import dev.ringway.http.Targets;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.RequestPath;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.util.UriComponentsBuilder;
import reactor.core.publisher.Mono;

/**
 * A request as a server might read it, for the length of one route lookup. Afterwards it is the
 * request as sent again, because a predicate that read the body keeps hold of it.
 */
final class NormalizedRequest extends ServerHttpRequestDecorator {
  /**
   * What predicates note of the path. The rest, such as a cached body, is the same in any reading.
   */
  private static final List<String> NOTES =
      List.of(
          GATEWAY_PREDICATE_PATH_CONTAINER_ATTR,
          GATEWAY_PREDICATE_MATCHED_PATH_ATTR,
          GATEWAY_PREDICATE_MATCHED_PATH_ROUTE_ID_ATTR,
          URI_TEMPLATE_VARIABLES_ATTRIBUTE);

  private volatile @Nullable URI uri;

  private NormalizedRequest(ServerWebExchange exchange, String target) {
    super(exchange.getRequest());
    URI sent = exchange.getRequest().getURI();
    String authority = sent.getRawAuthority();
    this.uri =
        URI.create(sent.getScheme() + "://" + (authority == null ? "host" : authority) + target);
  }

  /** Runs a lookup on the exchange as if it had this target, and leaves no trace of it. */
  static <T> Mono<T> lookUp(
      ServerWebExchange exchange, String target, Function<ServerWebExchange, Mono<T>> lookup) {
    Map<String, Object> attributes = exchange.getAttributes();
    Map<String, Object> saved = new HashMap<>();
    for (String name : NOTES) {
      Object note = attributes.remove(name);
      if (note != null) {
        saved.put(name, note);
      }
    }
    NormalizedRequest request = new NormalizedRequest(exchange, target);
    return lookup
        .apply(exchange.mutate().request(request).build())
        .doOnSuccess(
            found -> {
              request.uri = null;
              NOTES.forEach(attributes::remove);
              attributes.putAll(saved);
            });
  }

  @Override
  public URI getURI() {
    URI read = uri;
    return read == null ? super.getURI() : read;
  }

  @Override
  public RequestPath getPath() {
    URI read = uri;
    return read == null ? super.getPath() : RequestPath.parse(read, null);
  }

  @Override
  public MultiValueMap<String, String> getQueryParams() {
    URI read = uri;
    if (read == null || Objects.equals(read.getRawQuery(), super.getURI().getRawQuery())) {
      return super.getQueryParams();
    }
    MultiValueMap<String, String> parameters = new LinkedMultiValueMap<>();
    UriComponentsBuilder.fromUri(read)
        .build()
        .getQueryParams()
        .forEach(
            (name, values) ->
                values.forEach(
                    value -> parameters.add(decode(name), value == null ? null : decode(value))));
    return parameters;
  }

  private static String decode(String text) {
    return new String(Targets.decode(text.replace('+', ' ')), StandardCharsets.UTF_8);
  }
}
