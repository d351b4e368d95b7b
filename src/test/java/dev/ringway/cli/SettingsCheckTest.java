package dev.ringway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.Ringway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

@ExtendWith(OutputCaptureExtension.class)
class SettingsCheckTest {
  @TempDir Path folder;

  private int check(String yaml) throws IOException {
    CommandLine line =
        new CommandLine("--config", Files.writeString(folder.resolve("s.yaml"), yaml).toString());
    return SettingsCheck.run(new SpringApplication(Ringway.class), line.forSpring(), System.out);
  }

  /** A check's log pattern would otherwise stay for the tests that follow. */
  @AfterEach
  void restoreLogging() {
    System.clearProperty("CONSOLE_LOG_PATTERN");
    LoggingSystem.get(getClass().getClassLoader()).cleanUp();
  }

  @Test
  void itPrintsWhatItUnderstoodAndConnectsToNothing(CapturedOutput output) throws IOException {
    try (TestBackend anyPeer = new TestBackend("a");
        TestBackend taken = new TestBackend("on the traffic port")) {
      String settings =
          """
          server.port: %2$d
          management.server.port: %3$d
          spring.data.redis.url: redis://127.0.0.1:%1$d
          ringway:
            store.type: redis
            warm-up: 1m
            pools:
              users:
                key: [variable:user, path]
                affinity.idle: 1m
                health.path: /healthz
                backends: [{id: 010, url: "127.0.0.1:%1$d", weight: 2}]
              found.discovery.dns: {name: found.test, servers: ["127.0.0.1:%1$d"]}
          spring.cloud.gateway.server.webflux.routes:
            - {id: r, uri: "ring://users", predicates: ["Path=/{user}", "Header=X-Key,hunter2"], filters: ["AddRequestHeader=X-Token,hunter2"]}
            - {id: s, uri: "http://u:hunter2@a.test/?key=hunter2", predicates: [Path=/, "Query=key=hunter2"], filters: [{name: SecureHeaders, args: {disable: x-frame-options}}]}
          """;
      assertThat(check(settings.formatted(anyPeer.port(), taken.port(), Ports.free())))
          .as(output::getAll)
          .isZero();
      assertThat(anyPeer.connections()).isZero();
      assertThat(output)
          .contains(
              "Pool users: algorithm ring, key from variable:user, else path",
              "\"010\" at " + anyPeer.url() + ", weight 2",
              "found.test",
              "Route \"r\" to ring://users, in the gateway lane",
              "/{user}")
          .doesNotContain("hunter2");
    }
  }

  @Test
  void whatAStartOnlyWarnsOfFailsIt(CapturedOutput output) throws IOException {
    String settings =
        """
        ringway.pools.users.key: variable:usr
        spring.cloud.gateway.server.webflux:
          httpclient.response-timeout: 5s
          filter.remove-hop-by-hop.headers: [X-Mine]
          routes:
            - id: r
              uri: ring://users
              predicates:
                - Path=/{user}
                - Method=GTE
              filters:
                - AddRequestHeader=Accept,text/html,text/plain
                - {name: Retry, args: {retrys: 1}}
                - {name: RequestRateLimiter, args: {bucket4j-rate-limiter.capacity: 1, bucket4j-rate-limiter.refillPeriod: 60}}
                - {name: CircuitBreaker, args: {fallbackUri: "http://a.test/x"}}
              metadata.cors: {allowedOrigins: "*", allowCredentials: true, maxAeg: 1}
            - id: s
              uri: ring://users
              predicates: ["Header=X-Key: hunter2", "Path=/{user: [0-9]+}", "Header=X-Note, a: b"]
        """;
    assertThat(check(settings)).isOne();
    assertThat(output.getAll().lines().map(line -> line.replaceFirst(".*s\\.yaml, ", "")))
        .anyMatch(
            line -> line.matches("line 1: .*never has a value.*Did you mean variable:user\\?"))
        .anyMatch(
            line ->
                line.matches(
                    "line 3: .*no effect on ring:// routes. Set ringway.timeouts.response"))
        .anyMatch(line -> line.matches("line 4: .*RemoveRequestHeader.*"))
        .anyMatch(line -> line.matches("line 10: .*\"GTE\".*Did you mean GET\\?"))
        .anyMatch(line -> line.matches("line 12: .*at most .* values.*"))
        .anyMatch(line -> line.matches("line 13: .*\"retrys\".*Did you mean retries\\?"))
        .anyMatch(line -> line.matches("line 14: .*Write 60s.*"))
        .anyMatch(line -> line.matches("line 15: .*Write forward:/PATH.*"))
        .anyMatch(line -> line.matches("line 16: .*Did you mean maxAge\\?"))
        .anyMatch(line -> line.matches("line 16: .*Use allowedOriginPatterns"))
        .anyMatch(line -> line.matches("line 19: .*Write a comma, as in Header=HEADER, REGEXP"))
        .noneMatch(line -> line.contains("hunter2"))
        .contains("The check failed, with 11 warnings above.");
  }

  @Test
  void whatStopsAStartFailsItWithTheSameMessage(CapturedOutput output) throws IOException {
    assertThat(check("ringway.pools.p.backends:\n  - a.test\n  - {url: b.test, weight: 0}\n"))
        .isOne();
    assertThat(output)
        .contains("s.yaml, line 3: ", "weight is \"0\"", "would not start")
        .doesNotContain("\tat ");
  }
}
