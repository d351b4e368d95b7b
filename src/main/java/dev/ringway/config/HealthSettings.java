package dev.ringway.config;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * When a pool's backends count as down.
 *
 * @param type Kind of the active check.
 * @param path Path of an HTTP check, without which there is none. For gRPC, the service's name.
 * @param host Host that checks and probes name, in place of the backend's own.
 * @param port Port that is checked, in place of the backend's own.
 * @param interval Time between active checks.
 * @param timeout Time that an active check may take.
 * @param unhealthyThreshold Failed checks in a row that mark a backend down.
 * @param healthyThreshold Passed checks in a row that bring it back.
 */
public record HealthSettings(
    @DefaultValue("http") Type type,
    @Nullable String path,
    @Nullable String host,
    @Nullable Integer port,
    @DefaultValue("2s") Duration interval,
    @DefaultValue("1s") Duration timeout,
    @DefaultValue("2") int unhealthyThreshold,
    @DefaultValue("2") int healthyThreshold,
    @DefaultValue Passive passive) {

  public HealthSettings {
    path = Check.textOrNull(path);
    host = Check.textOrNull(host);
    if (path != null) {
      switch (type) {
        case HTTP -> Check.that(path.matches("/[!-~]*"), "path", path, "a path such as /healthz");
        case GRPC ->
            Check.that(
                path.matches("[!-.0-~][!-~]*"),
                "path",
                path,
                "a service's name such as shop.Orders, or none, because type is grpc");
        case TCP -> throw Check.refusal("path", path, "none, because type is tcp");
      }
    }
    Check.that(
        host == null || host.matches("[\\w.:\\[\\]-]+"),
        "host",
        host,
        "a host such as app.example.com");
    if (port != null) {
      Check.range("port", port, 1, 65_535);
      Check.that(
          type != Type.HTTP || path != null,
          "path",
          null,
          "a path, or another type, because port is set");
    }
    Check.duration("interval", interval);
    Check.duration("timeout", timeout);
    Check.range("unhealthy-threshold", unhealthyThreshold, 1, 1000);
    Check.range("healthy-threshold", healthyThreshold, 1, 1000);
  }

  /** Whether backends are checked regularly. */
  public boolean hasCheck() {
    return type != Type.HTTP || path != null;
  }

  /** Whether the check would notice that the server of the traffic hangs. */
  public boolean checksWhatServes() {
    return hasCheck() && type != Type.TCP && port == null;
  }

  /** What an active check asks for: a 2xx or 3xx, a connection, or grpc.health.v1's SERVING. */
  public enum Type {
    HTTP,
    TCP,
    GRPC
  }

  /**
   * Health judged from real requests.
   *
   * @param enabled Whether failed requests can mark a backend down.
   * @param failures Failures in a row that mark it down, or that call for a probe.
   * @param cooldown Time between the trial requests or the probes that a backend gets.
   * @param silence Time for which a backend may answer nothing before it is probed.
   * @param timeout Time that a probe may take.
   * @param statuses Statuses that count as failures.
   */
  public record Passive(
      @DefaultValue("true") boolean enabled,
      @DefaultValue("3") int failures,
      @DefaultValue("2s") Duration cooldown,
      @DefaultValue("4s") Duration silence,
      @DefaultValue("5s") Duration timeout,
      @DefaultValue List<Integer> statuses) {
    public Passive {
      Check.range("failures", failures, 1, 1000);
      Check.duration("cooldown", cooldown);
      Check.duration("silence", silence);
      Check.duration("timeout", timeout);
      for (Integer status : statuses) {
        Check.that(
            status != null && status >= 400 && status <= 599,
            "an entry of statuses",
            status,
            "a status from 400 to 599");
      }
      Check.that(enabled || statuses.isEmpty(), "enabled", false, "true, because statuses is set");
    }
  }
}
