package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Routes;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The settings of a gateway that has a pool for each test, routed at /POOL/**. */
final class Layout {
  private final String lane;
  private final Routes routes = new Routes();
  private final List<String> settings = new ArrayList<>();

  Layout(String lane) {
    this.lane = lane;
    settings.add("ringway.direct-lane=" + (lane.equals("direct") ? "auto" : "off"));
  }

  /** Under /POOL/slow/**, the backend has a second to answer. */
  Layout pool(String name, String protocol, String... own) {
    routes
        .route(name + "-slow", "ring://" + name, "Path=/" + name + "/slow/**")
        .set("metadata.response-timeout=1000")
        .route(name, "ring://" + name, "Path=/" + name + "/**");
    Stream.concat(Stream.of("protocol=" + protocol), Stream.of(own))
        .forEach(setting -> settings.add("ringway.pools." + name + "." + setting));
    return this;
  }

  Gateway start(String... others) {
    settings.addAll(List.of(others));
    Gateway gateway = Gateway.start(routes.and(settings.toArray(String[]::new)));
    assertThat(gateway.admin("GET", "/admin/routes").json().findValuesAsString("lane"))
        .containsOnly(lane);
    return gateway;
  }
}
