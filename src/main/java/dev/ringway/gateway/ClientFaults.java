package dev.ringway.gateway;

import java.util.function.Predicate;

/** The failures that a circuit breaker must not count, or one client could open it for all. */
public final class ClientFaults implements Predicate<Throwable> {
  @Override
  public boolean test(Throwable error) {
    return error instanceof FailureException failed && failed.failure().status() < 500;
  }
}
