package dev.ringway.crossing;

import java.util.SplittableRandom;

/** One request, its response, and how the two peers behave. */
record Scenario(
    long seed,
    int number,
    String user,
    Route route,
    Behaviour behaviour,
    Protocol client,
    Protocol backend,
    String method,
    Shape request,
    Shape response) {

  /** The default of {@code ringway.limits.buffered-body}. */
  static final int BUFFERED_BODY = 1 << 20;

  /** How a body travels. Without a declared length it is chunked, or on HTTP/2 just ends. */
  record Shape(int size, boolean declaresLength, boolean slowSender, boolean slowReader) {
    boolean isOversized() {
      return size > BUFFERED_BODY;
    }

    @Override
    public String toString() {
      return size
          + (declaresLength ? " B" : " B chunked")
          + (slowSender ? ", sent slowly" : "")
          + (slowReader ? ", read slowly" : "");
    }
  }

  String target() {
    return "/" + route.id(backend) + "/" + number;
  }

  boolean isRefused() {
    return request.isOversized() && route.needsWholeRequest();
  }

  /** Whether the route's Retry filter must send it again if the first attempt fails. */
  boolean isRetried() {
    return route.retries(method) && !request.isOversized();
  }

  /** A needless second attempt is a fault too, as it hides whatever broke the first. */
  boolean mayArriveTwice() {
    return behaviour != Behaviour.ORDINARY
        && behaviour != Behaviour.BACKEND_ANSWERS_EARLY
        && (isRetried()
            || mayFailBeforeItsSizeShows()
            || (!method.equals("POST") && !request.isOversized()));
  }

  private boolean mayFailBeforeItsSizeShows() {
    return route.retries(method)
        && !request.declaresLength()
        && (behaviour == Behaviour.BACKEND_ABORTS_UPLOAD
            || behaviour == Behaviour.BACKEND_ANSWERS_EARLY_AND_CLOSES);
  }

  boolean isCacheable() {
    return route == Route.RESPONSE_CACHE && method.equals("GET");
  }

  /** The same request and the same bytes, between peers that behave. */
  Scenario ordinary() {
    return new Scenario(
        seed, number, user, route, Behaviour.ORDINARY, client, backend, method, request, response);
  }

  /** Gives the same numbers whenever it is asked for the same purpose. */
  SplittableRandom random(String purpose) {
    long exchange = new SplittableRandom(seed).nextLong() + ((long) number << 32);
    return new SplittableRandom(exchange + (user + purpose).hashCode());
  }

  /** Where a body is broken off: always before its last byte, and often before its first. */
  int breakPoint(int length) {
    SplittableRandom random = random("break");
    return random.nextInt(4) == 0 ? 0 : random.nextInt(length);
  }

  boolean abortsWithReset() {
    return random("reset").nextBoolean();
  }

  @Override
  public String toString() {
    return "%s: %s %s of %s from an %s client, request %s; response %s"
        .formatted(behaviour, method, target(), user, client, request, response);
  }
}
