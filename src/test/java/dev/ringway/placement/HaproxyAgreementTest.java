package dev.ringway.placement;

import static dev.ringway.placement.Samples.candidatesOf;
import static dev.ringway.placement.Samples.ownerOf;
import static dev.ringway.placement.Samples.without;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Asks a running HAProxy where it sends each key. */
class HaproxyAgreementTest {
  private static final Scheme HAPROXY = Scheme.of(Algorithm.HAPROXY);

  @TempDir Path folder;

  /** Each server is id:weight. */
  @ParameterizedTest
  @CsvSource({
    "1:1 2:1 3:1 4:1 5:1, ''",
    "1:10 2:100 7:1 40:256 2000000:30, ''",
    "1:1 2:1 3:1 4:1 5:1, 3",
    "1:4 2:2 3:5 10:3, 1"
  })
  void sendsEveryKeyWhereHaproxyDoes(String listing, String down) throws Exception {
    List<Member> servers =
        Arrays.stream(listing.split(" ", -1))
            .map(server -> server.split(":", 2))
            .map(parts -> new Member(parts[0], Integer.parseInt(parts[1])))
            .toList();
    Placement all = HAPROXY.place(servers);
    Placement active = HAPROXY.place(without(servers, down));
    int port = Ports.free();
    try (TestBackend backend = new TestBackend("any")) {
      Process haproxy = start(port, backend.port(), servers, down);
      try {
        Ports.awaitOpen(port);
        try (Wire client = Wire.connect(port)) {
          for (String key : Samples.keys(500)) {
            String sent = new String(key.getBytes(UTF_8), ISO_8859_1);
            String chosen =
                client.request("GET", "/", "Key: " + sent).response().header("Server-Id");
            List<String> usable = candidatesOf(all, key);
            usable.remove(down);
            assertThat(ownerOf(active, key)).as("owner of %s", key).isEqualTo(chosen);
            assertThat(usable.get(0)).as("first usable candidate for %s", key).isEqualTo(chosen);
          }
        }
      } finally {
        haproxy.destroyForcibly().waitFor();
      }
    }
  }

  private Process start(int port, int backendPort, List<Member> servers, String down)
      throws IOException {
    String lines =
        servers.stream()
            .map(
                server ->
                    "  server s%1$s 127.0.0.1:%2$d id %1$s weight %3$d %4$s\n"
                        .formatted(
                            server.id(),
                            backendPort,
                            server.weight(),
                            server.id().equals(down) ? "disabled" : ""))
            .collect(Collectors.joining());
    String config =
        """
        listen pool
          mode http
          timeout connect 30s
          timeout client 30s
          timeout server 30s
          bind 127.0.0.1:%d
          balance hdr(Key)
          hash-type consistent
          http-response set-header Server-Id %%[srv_id]
        """
                .formatted(port)
            + lines;
    return new ProcessBuilder(
            Programs.require("haproxy"),
            "-db",
            "-f",
            Files.writeString(folder.resolve("haproxy.cfg"), config).toString())
        .redirectErrorStream(true)
        .redirectOutput(folder.resolve("output.log").toFile())
        .start();
  }

  @ParameterizedTest
  @CsvSource({
    "web-1, 1, the server's number",
    "01, 1, the server's number",
    "2147483648, 1, the server's number",
    "1, 257, at most 256"
  })
  void aServerThatHaproxyCouldNotHaveIsRefused(String id, int weight, String expected) {
    assertThatThrownBy(() -> HAPROXY.place(List.of(new Member(id, weight))))
        .hasMessageContaining(id)
        .hasMessageContaining(expected);
  }

  @Test
  void ofTwoServersWithTheSamePointsTheLowerIdOwnsThem() {
    String twin = Integer.toString(1 + (1 << 20));
    Placement placement =
        HAPROXY.place(List.of(new Member("1", 1), new Member(twin, 1), new Member("2", 1)));

    assertThat(placement.share(1)).isZero();
    assertThat(Samples.keys(200))
        .allSatisfy(key -> assertThat(candidatesOf(placement, key)).containsSequence("1", twin));
  }
}
