package dev.ringway.places;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What a Service's EndpointSlices showed during a real rollout, on Kubernetes 1.34. */
record Trace(String name, List<Step> steps) {
  /** A pod's flags are r for ready, s for serving and t for terminating. */
  record Step(long millis, Map<String, String> pods) {}

  static List<Trace> all() {
    JsonNode traces =
        JsonMapper.shared().readTree(Trace.class.getResourceAsStream("/places/rollouts.json"));
    return traces
        .propertyStream()
        .map(
            trace ->
                new Trace(
                    trace.getKey(), trace.getValue().valueStream().map(Trace::stepOf).toList()))
        .toList();
  }

  private static Step stepOf(JsonNode step) {
    Map<String, String> pods = new TreeMap<>();
    step.get(1).properties().forEach(pod -> pods.put(pod.getKey(), pod.getValue().asString()));
    return new Step(Math.round(1000 * step.get(0).asDouble()), pods);
  }

  boolean isOfShards() {
    return name.startsWith("statefulset");
  }

  /** The most moves of a key, on average, that the manual promises. */
  double mostMoves() {
    return isOfShards() ? 0 : name.contains("default") ? 1.45 : name.contains("to-14") ? 0.35 : 1;
  }

  @Override
  public String toString() {
    return name;
  }
}
