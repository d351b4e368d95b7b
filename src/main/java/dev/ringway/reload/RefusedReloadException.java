package dev.ringway.reload;

import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;

/** Nothing was changed. It is a 409 on any port, an application's own too. */
public final class RefusedReloadException extends ResponseStatusException {
  private static final long serialVersionUID = 1;

  RefusedReloadException(String reason) {
    super(HttpStatus.CONFLICT, "The reload changed nothing. " + reason);
  }
}
