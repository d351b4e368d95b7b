package dev.ringway.crossing;

import java.util.ArrayList;
import java.util.List;

/** Names the things that are counted, and lists those without which a run proves too little. */
final class Coverage {
  static final String REQUESTS = "requests";
  static final String PIPELINED = "pipelined responses";
  static final String MULTIPLEXED = "streams beside another user's";
  static final String CACHE_HITS = "cache hits";
  static final String BYSTANDERS = "bystanders that came through";

  private Coverage() {}

  static String played(Route route, Behaviour behaviour) {
    return route + " with " + behaviour;
  }

  static String replayed(Route route) {
    return "bodies replayed on " + route;
  }

  private static String whole(Route route, Protocol client, Protocol backend) {
    return route + " whole from " + client + " to " + backend;
  }

  /** What an exchange that ended rightly counts for. */
  static List<String> of(Exchange exchange, Outcome outcome) {
    Scenario scenario = exchange.scenario();
    List<String> counted = new ArrayList<>(List.of(REQUESTS, outcome.name()));
    // A backend's behaviour has not been played unless the request reached it.
    if (exchange.attempts().get() > 0 || scenario.behaviour() == Behaviour.CLIENT_ABORTS_UPLOAD) {
      counted.add(played(scenario.route(), scenario.behaviour()));
    }
    if (outcome == Outcome.WHOLE) {
      counted.add(whole(scenario.route(), scenario.client(), scenario.backend()));
    }
    if (scenario.request().isOversized()) {
      counted.add("oversized requests on " + scenario.route());
    }
    if (scenario.response().isOversized()) {
      counted.add("oversized responses on " + scenario.route());
    }
    if (scenario.request().slowSender() || scenario.response().slowReader()) {
      counted.add("slow clients");
    }
    if (scenario.request().slowReader() || scenario.response().slowSender()) {
      counted.add("slow backends");
    }
    return counted;
  }

  static List<String> required(Variant variant) {
    List<String> required =
        new ArrayList<>(
            List.of(PIPELINED, MULTIPLEXED, CACHE_HITS, "slow clients", "slow backends"));
    if (variant.loops() == 1) {
      required.add(BYSTANDERS);
    }
    for (Outcome outcome : Outcome.values()) {
      required.add(outcome.name());
    }
    for (Route route : Route.values()) {
      for (Behaviour behaviour : Scenarios.behavioursOn(route, variant.tls())) {
        required.add(played(route, behaviour));
      }
      for (Protocol client : Protocol.values()) {
        for (Protocol backend : Protocol.values()) {
          required.add(whole(route, client, backend));
        }
      }
      required.add("oversized requests on " + route);
      if (!route.needsWholeRequest()) {
        required.add("oversized responses on " + route);
      }
      if (route.retries("POST")) {
        required.add(replayed(route));
      }
    }
    return required;
  }
}
