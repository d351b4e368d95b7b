package dev.ringway.admin;

import dev.ringway.pool.RefusedException;
import dev.ringway.pool.StoreException;
import dev.ringway.reload.RefusedReloadException;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import tools.jackson.databind.node.ObjectNode;

/** A refusal, which the caller gets as an RFC 9457 problem document. */
final class Problem extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final HttpStatus status;
  private final Map<String, String> headers;

  Problem(HttpStatus status, String detail) {
    this(status, detail, Map.of());
  }

  Problem(HttpStatus status, String detail, Map<String, String> headers) {
    super(detail, null, false, false);
    this.status = status;
    this.headers = headers;
  }

  /** Returns the problem that an error stands for, or null if it is a fault of the gateway. */
  static @Nullable Problem of(Throwable error) {
    String detail = String.valueOf(error.getMessage());
    if (error instanceof Problem problem) {
      return problem;
    }
    if (error instanceof RefusedException refused) {
      return new Problem(
          switch (refused.reason()) {
            case UNKNOWN -> HttpStatus.NOT_FOUND;
            case CONFLICT -> HttpStatus.CONFLICT;
            case STALE_REVISION -> HttpStatus.PRECONDITION_FAILED;
          },
          detail);
    }
    if (error instanceof RefusedReloadException refused) {
      return new Problem(HttpStatus.CONFLICT, String.valueOf(refused.getReason()));
    }
    if (error instanceof StoreException) {
      return new Problem(HttpStatus.SERVICE_UNAVAILABLE, detail);
    }
    if (error instanceof RejectedExecutionException) {
      return new Problem(
          HttpStatus.SERVICE_UNAVAILABLE, "Too many admin calls are waiting; try again shortly");
    }
    return error instanceof IllegalArgumentException || error instanceof IOException
        ? new Problem(HttpStatus.BAD_REQUEST, detail)
        : null;
  }

  Reply reply() {
    ObjectNode document =
        Reply.object()
            .put("type", "about:blank")
            .put("title", status.getReasonPhrase())
            .put("status", status.value())
            .put("detail", getMessage());
    Reply reply =
        Reply.json(status, document).with("Content-Type", MediaType.APPLICATION_PROBLEM_JSON_VALUE);
    headers.forEach(reply::with);
    return reply;
  }
}
