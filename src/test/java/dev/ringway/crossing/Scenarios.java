package dev.ringway.crossing;

import static dev.ringway.crossing.Scenario.BUFFERED_BODY;

import dev.ringway.crossing.Scenario.Shape;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Draws rounds from a seed. What a round covers is fixed; sizes, order and company are random. */
final class Scenarios {
  private static final int USERS = 40;
  private static final int LONGEST_PIPELINE = 6;
  private static final int RANDOM_OVERSIZED = 6;

  /** Leaves room below the limit for what JSON and the modifying filters add. */
  private static final int LARGEST_BUFFERED = BUFFERED_BODY - 64;

  /** Each pipeline is for one HTTP/1.1 connection. The streams are for HTTP/2. */
  record Round(List<List<Scenario>> pipelines, List<Scenario> streams) {}

  private enum Sizes {
    WITHIN_LIMIT,
    OVERSIZED_REQUEST,
    OVERSIZED_RESPONSE
  }

  private final long seed;
  private final Random random;
  private final boolean tls;
  private int drawn;

  Scenarios(long seed, Variant variant) {
    this.seed = seed;
    this.random = new Random(31 * seed + variant.name().hashCode());
    this.tls = variant.tls();
  }

  /** Half-close is promised only on plain sockets. */
  static List<Behaviour> behavioursOn(Route route, boolean tls) {
    return Stream.of(Behaviour.values())
        .filter(behaviour -> !behaviour.isTunnel() || Route.FOR_TUNNELS.contains(route))
        .filter(behaviour -> !behaviour.halfCloses() || !tls)
        .toList();
  }

  Round nextRound() {
    List<Scenario> all = new ArrayList<>();
    for (Route route : Route.values()) {
      all.addAll(withinLimit(route));
      // The 503 shows that a request too large to keep is not sent again.
      Behaviour behaviour =
          route.retries("POST") ? Behaviour.BACKEND_ANSWERS_503 : Behaviour.ORDINARY;
      all.add(oversized(route, behaviour, Sizes.OVERSIZED_REQUEST));
      if (!route.needsWholeRequest()) {
        all.add(oversized(route, Behaviour.ORDINARY, Sizes.OVERSIZED_RESPONSE));
      }
    }
    List<Behaviour> withoutTunnels =
        Stream.of(Behaviour.values()).filter(behaviour -> !behaviour.isTunnel()).toList();
    for (int i = 0; i < RANDOM_OVERSIZED; i++) {
      Sizes sizes = i % 2 == 0 ? Sizes.OVERSIZED_REQUEST : Sizes.OVERSIZED_RESPONSE;
      all.add(oversized(anyOf(List.of(Route.values())), anyOf(withoutTunnels), sizes));
    }
    Collections.shuffle(all, random);
    List<List<Scenario>> pipelines = intoPipelines(from(Protocol.HTTP1, all));
    Stream.of(Route.values()).map(this::postsAndGetsForOneWrite).forEach(pipelines::add);
    Collections.shuffle(pipelines, random);
    return new Round(pipelines, from(Protocol.HTTP2, all));
  }

  private List<Scenario> withinLimit(Route route) {
    List<Scenario> scenarios = new ArrayList<>();
    for (Behaviour behaviour : behavioursOn(route, tls)) {
      if (behaviour.isTunnel()) {
        scenarios.add(tunnel(route, behaviour));
        continue;
      }
      for (Protocol client : Protocol.values()) {
        List<Protocol> backends =
            behaviour == Behaviour.ORDINARY ? List.of(Protocol.values()) : List.of(anyProtocol());
        for (Protocol backend : backends) {
          scenarios.add(draw(route, behaviour, client, backend, Sizes.WITHIN_LIMIT));
        }
      }
    }
    return scenarios;
  }

  private Scenario oversized(Route route, Behaviour behaviour, Sizes sizes) {
    return draw(route, behaviour, anyProtocol(), anyProtocol(), sizes);
  }

  private Scenario draw(
      Route route, Behaviour behaviour, Protocol client, Protocol backend, Sizes sizes) {
    // ReadBody matches no request without a body.
    boolean needsBody =
        behaviour.needsRequestBody()
            || route == Route.READ_BODY
            || sizes == Sizes.OVERSIZED_REQUEST;
    boolean get = !needsBody && (route == Route.RESPONSE_CACHE || random.nextInt(3) == 0);
    String method = get ? "GET" : random.nextInt(3) == 0 ? "PUT" : "POST";
    int up = sizes == Sizes.OVERSIZED_REQUEST ? oversize() : size(needsBody);
    int down = sizes == Sizes.OVERSIZED_RESPONSE ? oversize() : size(behaviour.needsResponseBody());
    Shape request = get ? new Shape(0, true, false, false) : shape(up, random.nextBoolean());
    Shape response = shape(down, behaviour == Behaviour.BACKEND_ENDS_SHORT || random.nextBoolean());
    return scenario(route, behaviour, client, backend, method, request, response);
  }

  private Scenario tunnel(Route route, Behaviour behaviour) {
    Shape up = shape(100 + random.nextInt(300_000), true);
    Shape down = shape(100 + random.nextInt(300_000), true);
    return scenario(route, behaviour, Protocol.HTTP1, Protocol.HTTP1, "GET", up, down);
  }

  /** The gateway reads these into one buffer, so a filter's body lies beside others' requests. */
  private List<Scenario> postsAndGetsForOneWrite(Route route) {
    List<Scenario> pipeline = new ArrayList<>();
    for (Behaviour behaviour : List.of(Behaviour.ORDINARY, Behaviour.BACKEND_ANSWERS_503)) {
      pipeline.add(small(route, behaviour, "POST"));
      Route next = anyOf(List.of(Route.DIRECT, Route.HEADER_FILTER, Route.RETRY));
      pipeline.add(small(next, Behaviour.ORDINARY, "GET"));
    }
    return pipeline;
  }

  private Scenario small(Route route, Behaviour behaviour, String method) {
    Shape request =
        method.equals("GET")
            ? new Shape(0, true, false, false)
            : new Shape(1 + random.nextInt(300), random.nextInt(4) > 0, false, false);
    Shape response = new Shape(1 + random.nextInt(300), random.nextBoolean(), false, false);
    return scenario(route, behaviour, Protocol.HTTP1, anyProtocol(), method, request, response);
  }

  private Scenario scenario(
      Route route,
      Behaviour behaviour,
      Protocol client,
      Protocol backend,
      String method,
      Shape request,
      Shape response) {
    String user = "user-" + random.nextInt(USERS);
    return new Scenario(
        seed, drawn++, user, route, behaviour, client, backend, method, request, response);
  }

  private Shape shape(int size, boolean declaresLength) {
    return new Shape(size, declaresLength, random.nextInt(6) == 0, random.nextInt(6) == 0);
  }

  private int size(boolean atLeastOne) {
    int percentile = random.nextInt(100);
    if (percentile < 8) {
      return atLeastOne ? 1 : 0;
    }
    int most = percentile < 60 ? 2_000 : percentile < 98 ? 70_000 : LARGEST_BUFFERED;
    return 1 + random.nextInt(most);
  }

  private int oversize() {
    return BUFFERED_BODY + 1 + random.nextInt(random.nextInt(8) == 0 ? 2 * BUFFERED_BODY : 100_000);
  }

  private List<List<Scenario>> intoPipelines(List<Scenario> scenarios) {
    List<List<Scenario>> pipelines = new ArrayList<>();
    for (int from = 0; from < scenarios.size(); ) {
      int to = Math.min(scenarios.size(), from + 1 + random.nextInt(LONGEST_PIPELINE));
      pipelines.add(scenarios.subList(from, to));
      from = to;
    }
    return pipelines;
  }

  private static List<Scenario> from(Protocol client, List<Scenario> scenarios) {
    return scenarios.stream().filter(scenario -> scenario.client() == client).toList();
  }

  private Protocol anyProtocol() {
    return anyOf(List.of(Protocol.values()));
  }

  private <T> T anyOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
