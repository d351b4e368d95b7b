package dev.ringway.library;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example application on a real Eureka server. Only bench/eureka runs it. */
class EurekaRun {
  private static final String STAFF = Example.credentialsOf("staff");

  @TempDir Path folder;
  @AutoClose private final TestBackend a = new TestBackend("a");
  @AutoClose private final TestBackend b = new TestBackend("b");
  @AutoClose private final TestBackend c = new TestBackend("c");
  private int registryPort;

  private int callRegistry(String method, String path, String json) throws IOException {
    try (Wire registry = Wire.connect(registryPort)) {
      return registry
          .request(
              method,
              "/eureka/apps/" + path,
              "Content-Type: application/json",
              "Content-Length: " + json.length())
          .send(json)
          .response()
          .status();
    }
  }

  private void register(String service, TestBackend backend) throws IOException {
    String instance =
        """
        {"instance": {"instanceId": "%s", "app": "%2$s", "vipAddress": "%2$s", "status": "UP",
          "hostName": "127.0.0.1", "ipAddr": "127.0.0.1", "port": {"$": %3$d, "@enabled": true},
          "leaseInfo": {"durationInSecs": 3600},
          "dataCenterInfo": {"@class": "com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo", "name": "MyOwn"}}}
        """;
    assertThat(
            callRegistry(
                "POST", service, instance.formatted(backend.name(), service, backend.port())))
        .isEqualTo(204);
  }

  /** Who serves each user. Every request must succeed. */
  private static List<String> servers(Gateway example) {
    return IntStream.rangeClosed(1, 6)
        .mapToObj(i -> Example.get(example, "/carts/1", "user-" + i).body())
        .peek(name -> assertThat(name).matches("[abc]"))
        .toList();
  }

  private static void awaitBackends(Gateway example, int count) {
    long start = System.nanoTime();
    Eventually.holds(
        count + " backends",
        () ->
            example
                    .admin("GET", "/admin/pools/carts", null, "Authorization", STAFF)
                    .json()
                    .get("backends")
                    .size()
                == count);
    System.out.printf("%d backends after %d ms%n", count, (System.nanoTime() - start) / 1_000_000);
  }

  @Test
  void instancesComeAndGoAndOutlastTheRegistry() throws IOException {
    registryPort = Ports.free();
    String zone =
        "eureka.client.service-url.defaultZone=http://127.0.0.1:" + registryPort + "/eureka";
    try (JarGateway registry =
        JarGateway.launch(
            Path.of("bench/peers/eureka/target/eureka.jar"),
            folder,
            List.of(),
            Map.of(),
            zone,
            "server.port=" + registryPort,
            "management.server.port=-1",
            "eureka.instance.hostname=127.0.0.1",
            "eureka.client.register-with-eureka=false",
            "eureka.client.fetch-registry=false",
            "eureka.server.use-read-only-response-cache=false")) {
      Eventually.holds(
          "Eureka has started", () -> registry.log().contains("Started Eureka Server"));
      Ports.awaitOpen(registryPort);
      register("catalog", a);
      register("carts", a);
      register("carts", b);
      try (JarGateway example =
          Example.start(
              Example.JAR,
              folder,
              zone,
              "eureka.client.registry-fetch-interval-seconds=1",
              "management.server.address=127.0.0.1")) {
        awaitBackends(example, 2);
        assertThat(Example.get(example, "/catalog/1", "staff").body()).isEqualTo("a");
        List<String> before = servers(example);

        register("carts", c);
        awaitBackends(example, 3);
        List<String> grown = servers(example);
        IntStream.range(0, before.size())
            .forEach(i -> assertThat(grown.get(i)).isIn(before.get(i), "c"));

        assertThat(callRegistry("DELETE", "carts/c", "")).isEqualTo(200);
        awaitBackends(example, 2);
        assertThat(servers(example)).isEqualTo(before);

        registry.kill();
        Eventually.holds(
            "the client has failed to reach Eureka",
            () -> example.log().split("unable to refresh its cache", -1).length > 5);
        assertThat(servers(example)).isEqualTo(before);
        System.out.println("Served by " + before + ", then " + grown + ", then as at first");
      }
    }
  }
}
