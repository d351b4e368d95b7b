package dev.ringway.crossing;

/**
 * The ways to start the gateway. TLS applies to clients and to the rounds' backends alike. On one
 * event loop all parties meet, and on two what the loops share is tried.
 */
enum Variant {
  PLAIN_IO_URING(false, "auto", 1),
  TLS_EPOLL(true, "off", 1),
  PLAIN_EPOLL(false, "off", 2),
  TLS_IO_URING(true, "auto", 2);

  private final boolean tls;
  private final String ioUring;
  private final int loops;

  Variant(boolean tls, String ioUring, int loops) {
    this.tls = tls;
    this.ioUring = ioUring;
    this.loops = loops;
  }

  int loops() {
    return loops;
  }

  boolean tls() {
    return tls;
  }

  String ioUring() {
    return ioUring;
  }
}
