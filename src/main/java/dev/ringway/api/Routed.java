package dev.ringway.api;

import java.util.Optional;
import org.springframework.web.server.ServerWebExchange;

/**
 * Where a request went, and why.
 *
 * @param pool the route's own, or the one that it fell back to
 * @param backend the backend's id
 * @param reason why it was chosen
 */
public record Routed(String pool, String backend, Reason reason) {
  /** The name of the exchange's attribute that holds it. */
  public static final String ATTRIBUTE = Routed.class.getName();

  /** Why a backend was chosen. Later releases may add reasons. */
  public enum Reason {
    /** It owns the key. */
    OWNER,
    /** The key is pinned to it, and another owns it. */
    AFFINITY,
    /** The owner is in its slow start. */
    SLOW_START,
    /** The owner is down. */
    UNHEALTHY,
    /** The owner is at its load bound. */
    LOAD,
    /** An earlier attempt failed. */
    RETRY,
    /** The route's pool had no usable backend. */
    FALLBACK,
    /** The request has no key. */
    NO_KEY,
    /** The key is assigned to it. */
    ASSIGNMENT,
    /** It is the least busy of the key's subset. */
    SUBSET
  }

  /**
   * Reads it from an exchange. Once the chain has routed the request, it is the last attempt's.
   * Before that, a filter that is ordered after the load balancer's sees where the request is
   * expected to go.
   *
   * @param exchange any exchange
   * @return empty if no backend of a pool has been chosen
   */
  public static Optional<Routed> of(ServerWebExchange exchange) {
    return Optional.ofNullable(exchange.getAttribute(ATTRIBUTE));
  }
}
