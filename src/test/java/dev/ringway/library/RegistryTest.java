package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.cloud.client.DefaultServiceInstance;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.discovery.ReactiveDiscoveryClient;
import reactor.core.publisher.Flux;

/** With a stand-in for a registry's client. bench/eureka runs a real one. */
class RegistryTest {
  private static final AtomicInteger LOOKS = new AtomicInteger();
  private static volatile Flux<ServiceInstance> answer = Flux.empty();

  static class Registry implements ReactiveDiscoveryClient {
    @Override
    public String description() {
      return "a stand-in";
    }

    @Override
    public Flux<ServiceInstance> getInstances(String service) {
      LOOKS.incrementAndGet();
      return answer;
    }

    @Override
    public Flux<String> getServices() {
      return Flux.just("carts");
    }
  }

  private static ServiceInstance instance(String id, String host, int port, String weight) {
    return new DefaultServiceInstance(
        id, "carts", host, port, port == 443, Map.of("weight", weight));
  }

  private static List<String> backends(Gateway application, String pool) {
    return application
        .admin("GET", "/admin/pools/" + pool)
        .json()
        .get("backends")
        .valueStream()
        .map(
            each ->
                each.get("id").asString()
                    + " "
                    + each.get("url").asString()
                    + " "
                    + each.get("weight"))
        .toList();
  }

  @Test
  void poolsFollowTheRegistryAndOutlastItsFailures() {
    ServiceInstance first = instance("one", "127.0.0.2", 81, "3");
    answer = Flux.just(first);
    try (Gateway application =
        Gateway.startApplication(
            List.of(Registry.class),
            "ringway.store.type=memory",
            "ringway.pools.carts.discovery.registry.service=carts",
            "ringway.pools.carts.discovery.registry.interval=20ms",
            "ringway.pools.named.discovery.registry.service=carts",
            "ringway.pools.named.discovery.registry.id=instance",
            "ringway.pools.named.discovery.registry.interval=1h")) {
      assertThat(backends(application, "carts"))
          .containsExactly("127.0.0.2:81 http://127.0.0.2:81 3");
      assertThat(backends(application, "named")).containsExactly("one http://127.0.0.2:81 3");

      answer =
          Flux.just(
              first,
              first,
              instance("two", "::1", 443, "1"),
              instance("faulty", "127.0.0.3", 0, "1"));
      List<String> both =
          List.of("127.0.0.2:81 http://127.0.0.2:81 3", "[::1]:443 https://[::1]:443 1");
      Eventually.passes(() -> assertThat(backends(application, "carts")).isEqualTo(both));

      for (Flux<ServiceInstance> failure :
          List.of(
              Flux.just(first).concatWith(Flux.error(new IOException("away"))),
              Flux.<ServiceInstance>empty())) {
        answer = failure;
        int before = LOOKS.get();
        Eventually.holds("the registry has been asked twice", () -> LOOKS.get() > before + 1);
        assertThat(backends(application, "carts")).isEqualTo(both);
      }

      answer = Flux.just(first);
      Eventually.passes(() -> assertThat(backends(application, "carts")).hasSize(1));
    }
  }
}
