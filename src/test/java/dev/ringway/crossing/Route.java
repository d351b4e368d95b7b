package dev.ringway.crossing;

import java.util.List;
import java.util.Locale;

/** The kinds of route, named after their filters in order. Each exists once for each pool. */
enum Route {
  DIRECT,
  HEADER_FILTER,
  RETRY,
  DEFAULT_RETRY,
  CACHE_REQUEST,
  CACHE_REQUEST_RETRY,
  REMOVE_JSON,
  RESPONSE_CACHE,
  MODIFY_REQUEST,
  MODIFY_REQUEST_RETRY,
  RETRY_MODIFY_REQUEST,
  MODIFY_RESPONSE,
  READ_BODY;

  static final List<Route> FOR_TUNNELS = List.of(DIRECT, HEADER_FILTER, RETRY);

  String id(Protocol backend) {
    return name().toLowerCase(Locale.ROOT) + "-" + backend.pool();
  }

  String pathPattern(Protocol backend) {
    return "/" + id(backend) + "/**";
  }

  boolean retries(String method) {
    return switch (this) {
      case RETRY, CACHE_REQUEST_RETRY, MODIFY_REQUEST_RETRY, RETRY_MODIFY_REQUEST -> true;
      case DEFAULT_RETRY -> method.equals("GET");
      default -> false;
    };
  }

  boolean modifiesRequest() {
    return this == MODIFY_REQUEST || this == MODIFY_REQUEST_RETRY || this == RETRY_MODIFY_REQUEST;
  }

  boolean needsWholeRequest() {
    return modifiesRequest()
        || this == CACHE_REQUEST
        || this == CACHE_REQUEST_RETRY
        || this == READ_BODY;
  }

  boolean needsWholeResponse() {
    return this == MODIFY_RESPONSE || this == REMOVE_JSON;
  }
}
