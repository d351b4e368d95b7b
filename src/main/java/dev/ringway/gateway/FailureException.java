package dev.ringway.gateway;

import dev.ringway.http.Failure;
import dev.ringway.text.Text;
import java.io.IOException;
import java.net.ConnectException;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.support.TimeoutException;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.server.ResponseStatusException;

/** A failure on its way out through the filters, where Retry and CircuitBreaker can act on it. */
public final class FailureException extends ResponseStatusException {
  private static final long serialVersionUID = 1;

  private final Failure failure;

  public FailureException(Failure failure) {
    super(HttpStatusCode.valueOf(failure.status()), Text.nameOf(failure), causeOf(failure));
    this.failure = failure;
  }

  /** The kinds of exception that the Retry filter looks for by default. */
  private static @Nullable Throwable causeOf(Failure failure) {
    return switch (failure) {
      case UNREACHABLE -> new ConnectException();
      case BAD_ANSWER -> new IOException();
      case BACKEND_TOO_SLOW -> new TimeoutException();
      default -> null;
    };
  }

  public Failure failure() {
    return failure;
  }

  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}
