package dev.ringway.crossing;

/** The ways to start the gateway. TLS applies to clients and to backends alike. */
enum Variant {
  PLAIN_IO_URING(false, "auto"),
  TLS_EPOLL(true, "off"),
  PLAIN_EPOLL(false, "off"),
  TLS_IO_URING(true, "auto");

  private final boolean tls;
  private final String ioUring;

  Variant(boolean tls, String ioUring) {
    this.tls = tls;
    this.ioUring = ioUring;
  }

  boolean tls() {
    return tls;
  }

  String ioUring() {
    return ioUring;
  }
}
