package dev.ringway.gateway.check;

import dev.ringway.config.mistakes.Locations;
import dev.ringway.config.mistakes.SpringSettings;
import dev.ringway.config.mistakes.Warnings;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.core.env.Environment;

/** Warns of the gateway's settings that have no effect on {@code ring://} routes. */
final class IneffectiveSettings {
  private static final String FORWARDING =
      "Ringway sets X-Forwarded-For, -Proto and -Host itself, and believes those of ringway.trusted-proxies";
  private static final String HOP_BY_HOP =
      "Ringway removes the standard hop-by-hop headers itself. For others, use the filters RemoveRequestHeader and RemoveResponseHeader";

  /** Each with what to use. The first that fits counts. */
  private static final List<Map.Entry<String, String>> IDLE =
      List.of(
          Map.entry("httpclient.connect-timeout", "Set ringway.timeouts.connect"),
          Map.entry("httpclient.response-timeout", "Set ringway.timeouts.response"),
          Map.entry("httpclient.max-header-size", "Set ringway.limits.headers"),
          Map.entry("httpclient.max-initial-line-length", "Set ringway.limits.request-line"),
          Map.entry("httpclient.pool.max-idle-time", "Set ringway.timeouts.backend-idle"),
          Map.entry("httpclient.pool.max-life-time", "Set ringway.pools.NAME.max-connection-age"),
          Map.entry(
              "httpclient.pool",
              "Connections to backends are opened as needed, up to ringway.limits.waiting-per-backend"),
          Map.entry("httpclient.ssl", "Set ringway.pools.NAME.ssl-bundle"),
          Map.entry(
              "httpclient.websocket",
              "WebSockets pass as they are, until ringway.timeouts.stream-idle"),
          Map.entry(
              "httpclient",
              "Ringway has a client of its own: see ringway.timeouts, ringway.limits and ringway.pools"),
          Map.entry("filter.remove-hop-by-hop", HOP_BY_HOP),
          Map.entry("remove-hop-by-hop", HOP_BY_HOP),
          Map.entry("x-forwarded", FORWARDING),
          Map.entry("forwarded", FORWARDING),
          Map.entry("trusted-proxies", "Set ringway.trusted-proxies"),
          Map.entry("streaming-media-types", "Ringway passes on every response as it arrives"));

  private IneffectiveSettings() {}

  /** With {@code otherRoutes}, which the settings do apply to, they are no mistake. */
  static void check(Environment environment, boolean otherRoutes, Warnings warnings) {
    Set<String> told = new HashSet<>();
    for (ConfigurationProperty property : Locations.inEffect(environment)) {
      ConfigurationPropertyName name = property.getName();
      IDLE.stream()
          .filter(
              idle ->
                  Locations.covers(
                      ConfigurationPropertyName.of(SpringSettings.GATEWAY + idle.getKey()), name))
          .findFirst()
          .filter(idle -> told.add(idle.getKey()))
          .ifPresent(
              idle -> {
                String message = name + " has no effect on ring:// routes. " + idle.getValue();
                if (otherRoutes) {
                  warnings.note(name.toString(), message);
                } else {
                  warnings.add(name.toString(), message);
                }
              });
    }
  }
}
