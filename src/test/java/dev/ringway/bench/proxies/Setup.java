package dev.ringway.bench.proxies;

/** What a proxy speaks to its clients and to its backends. */
enum Setup {
  PLAIN,
  TLS,
  TLS_AND_HTTP2_BACKENDS;

  boolean isTls() {
    return this != PLAIN;
  }

  boolean hasHttp2Backends() {
    return this == TLS_AND_HTTP2_BACKENDS;
  }
}
