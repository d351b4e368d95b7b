package dev.ringway.crossing;

import java.util.List;
import java.util.Locale;

/** The pools that visits go to. The first two are those of the rounds, and the rest speak h2c. */
enum Origin {
  HTTP1,
  HTTP2,
  NGINX,
  TOMCAT,
  /** Tomcat forgives overhead as data passes, so here no bystander keeps data passing. */
  QUIET_TOMCAT,
  /** No neighbour comes here either, so the connection carries only what the gateway adds. */
  SILENT_TOMCAT;

  static final List<Origin> BUSY = List.of(HTTP1, HTTP2, NGINX, TOMCAT);

  /** The kind of route, and with that the lane, which a visit takes. */
  enum Lane {
    DIRECT,
    GATEWAY
  }

  String pool() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  String routeId(Lane lane) {
    return lane.name().toLowerCase(Locale.ROOT) + "-visits-" + pool();
  }
}
