package dev.ringway.crossing;

/**
 * What a client or a backend does in a scenario. A backend misbehaves only at the first attempt.
 */
enum Behaviour {
  ORDINARY,
  CLIENT_ABORTS_UPLOAD,
  CLIENT_ABORTS_WAITING,
  CLIENT_ABORTS_DOWNLOAD,
  /** Answers before it reads the body, and then reads it. */
  BACKEND_ANSWERS_EARLY,
  BACKEND_ANSWERS_EARLY_AND_CLOSES,
  BACKEND_ANSWERS_503,
  BACKEND_ABORTS_UPLOAD,
  /** Reads the whole request, and closes without an answer. */
  BACKEND_DROPS_REQUEST,
  BACKEND_ABORTS_RESPONSE,
  /** Ends its response in good order, but short of its Content-Length. */
  BACKEND_ENDS_SHORT,
  TUNNEL_CLIENT_HALF_CLOSES,
  TUNNEL_BACKEND_HALF_CLOSES,
  TUNNEL_CLIENT_CLOSES,
  TUNNEL_BACKEND_CLOSES,
  TUNNEL_CLIENT_ABORTS,
  TUNNEL_BACKEND_ABORTS;

  boolean isTunnel() {
    return name().startsWith("TUNNEL_");
  }

  boolean isTheClients() {
    return name().contains("CLIENT_");
  }

  boolean halfCloses() {
    return this == TUNNEL_CLIENT_HALF_CLOSES || this == TUNNEL_BACKEND_HALF_CLOSES;
  }

  boolean needsRequestBody() {
    return switch (this) {
      case CLIENT_ABORTS_UPLOAD,
          BACKEND_ANSWERS_EARLY,
          BACKEND_ANSWERS_EARLY_AND_CLOSES,
          BACKEND_ANSWERS_503,
          BACKEND_ABORTS_UPLOAD ->
          true;
      default -> false;
    };
  }

  boolean needsResponseBody() {
    return this == CLIENT_ABORTS_DOWNLOAD
        || this == BACKEND_ABORTS_RESPONSE
        || this == BACKEND_ENDS_SHORT;
  }
}
