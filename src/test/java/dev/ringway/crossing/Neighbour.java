package dev.ringway.crossing;

/** The ways to take too much of a budget, an event loop or a backend's connection. */
enum Neighbour {
  LONG_PATHS,
  AMBIGUOUS_PATHS,
  IDLE_WEBSOCKETS,
  STALLED_HTTP2_DOWNLOADS,
  STALLED_HTTP1_DOWNLOADS,
  LARGE_COOKIE,
  UNREAD_UPLOAD,
  CHUNKED_TRICKLE,
  DECLARED_TRICKLE,
  CANCELLATIONS,
  RESETTING_BACKEND
}
