package dev.ringway.placement;

import static dev.ringway.placement.Samples.candidatesOf;
import static dev.ringway.placement.Samples.ownerOf;
import static dev.ringway.placement.Samples.without;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Asks a running nginx, which is both the proxy and its backends, where it sends each key. */
class NginxAgreementTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"1 1 1 1 1, -1", "1 2 5 3, -1", "1 1 1 1 1, 2", "4 2 5 3, 0"})
  void sendsEveryKeyWhereNginxDoes(String weights, int down) throws Exception {
    List<Member> servers =
        Arrays.stream(weights.split(" ", -1))
            .map(weight -> new Member("127.0.0.1:" + Ports.free(), Integer.parseInt(weight)))
            .toList();
    assertAgreement(servers, down < 0 ? "" : servers.get(down).id());
  }

  @Test
  void readsSocketPathsAsNginxDoes() throws Exception {
    assertAgreement(
        List.of(
            new Member("unix:" + folder.resolve("a"), 1),
            new Member("unix:" + folder.resolve("b"), 2)),
        "");
  }

  /**
   * The counts are those that lua-resty-balancer's own test expects. No ingress-nginx runs here.
   */
  @Test
  void ingressNginxSharesKeysOutAsItsBalancerDoes() {
    Placement placement =
        Scheme.of(Algorithm.INGRESS_NGINX)
            .place(
                List.of(
                    new Member("server1", 10), new Member("server2", 2), new Member("server3", 1)));

    assertThat(
            IntStream.rangeClosed(1, 100_000)
                .mapToObj(i -> ownerOf(placement, "" + i))
                .collect(Collectors.groupingBy(id -> id, Collectors.counting())))
        .isEqualTo(Map.of("server1", 77_075L, "server2", 14_743L, "server3", 8182L));
  }

  private void assertAgreement(List<Member> servers, String downId) throws Exception {
    Placement all = Scheme.of(Algorithm.NGINX).place(servers);
    Placement active = Scheme.of(Algorithm.NGINX).place(without(servers, downId));
    int port = Ports.free();

    Process nginx = start(port, servers, downId);
    try {
      Ports.awaitOpen(port);
      for (int i = 0; i < 500; i++) {
        String key = "user-" + i;
        String chosen = ask(port, key);
        List<String> usable = candidatesOf(all, key);
        usable.remove(downId);

        assertThat(ownerOf(active, key)).as("owner of %s", key).isEqualTo(chosen);
        assertThat(usable.get(0)).as("first usable candidate for %s", key).isEqualTo(chosen);
      }
    } finally {
      nginx.destroyForcibly().waitFor();
    }
  }

  private Process start(int port, List<Member> servers, String downId) throws IOException {
    StringBuilder upstream = new StringBuilder();
    StringBuilder backends = new StringBuilder();
    for (Member server : servers) {
      String state = server.id().equals(downId) ? "down" : "";
      upstream.append("server %s weight=%d %s;".formatted(server.id(), server.weight(), state));
      backends.append("server { listen %s; return 200 '%s'; }".formatted(server.id(), server.id()));
    }
    String config =
        """
        daemon off; master_process off; pid nginx.pid;
        events {}
        http {
          access_log off;
          client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
          uwsgi_temp_path .; scgi_temp_path .;
          upstream pool { hash $arg_key consistent; %s }
          %s
          server { listen 127.0.0.1:%d; location / { proxy_pass http://pool; } }
        }
        """
            .formatted(upstream, backends, port);
    Files.writeString(folder.resolve("nginx.conf"), config);
    return new ProcessBuilder(
            Programs.require("nginx"), "-p", folder + "/", "-c", "nginx.conf", "-e", "error.log")
        .redirectErrorStream(true)
        .redirectOutput(folder.resolve("output.log").toFile())
        .start();
  }

  private static String ask(int port, String key) throws IOException {
    var connection =
        URI.create("http://127.0.0.1:" + port + "/?key=" + key).toURL().openConnection();
    connection.setReadTimeout(30_000);
    try (var body = connection.getInputStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}
