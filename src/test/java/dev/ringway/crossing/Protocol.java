package dev.ringway.crossing;

import java.util.Locale;

enum Protocol {
  HTTP1,
  HTTP2;

  /** The name of the pool whose backends speak it, and the value of that pool's setting. */
  String pool() {
    return name().toLowerCase(Locale.ROOT);
  }
}
