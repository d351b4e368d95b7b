package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.TestBackend;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What may and what may not share a connection to an HTTP/2 backend. */
class SharedConnectionTest {
  private record Arrival(Http2Wire connection, String path) {}

  private final List<Arrival> arrivals = new CopyOnWriteArrayList<>();
  private final AtomicInteger resets = new AtomicInteger();

  /** Answers /ok, drops the connection at /poison, and leaves all else open. */
  @AutoClose
  private final TestBackend backend =
      new TestBackend("a")
          .otherwise(
              (wire, preface) -> {
                Http2Wire frames = Http2Wire.accept(wire);
                while (true) {
                  Http2Wire.Frame frame = frames.next(any -> true);
                  String path = frame.fields().getOrDefault(":path", "");
                  if (!path.isEmpty()) {
                    arrivals.add(new Arrival(frames, path));
                  }
                  if (frame.type() == Http2FrameTypes.RST_STREAM) {
                    resets.incrementAndGet();
                  }
                  if (path.equals("/ok")) {
                    frames.headers(frame.stream(), true, ":status: 200");
                  }
                  if (path.equals("/poison")) {
                    wire.close();
                  }
                }
              });

  @AutoClose
  private final Gateway gateway =
      Gateway.start(
          "ringway.pools.default.protocol=http2",
          "ringway.pools.default.health.passive.enabled=false",
          "ringway.timeouts.backend-idle=1h",
          "ringway.pools.default.backends[0].url=" + backend.url());

  /** Its streams are all on one event loop. */
  @AutoClose private Http2Wire client;

  @BeforeEach
  void holdAStreamOpen() throws IOException {
    client = Http2Wire.connect(gateway.port()).request(1, "GET", "/held", true);
    connectionOf("/held");
  }

  private Http2Wire connectionOf(String path) {
    Eventually.holds(path + " has arrived", () -> !connectionsOf(path).isEmpty());
    return connectionsOf(path).get(0);
  }

  private List<Http2Wire> connectionsOf(String path) {
    return arrivals.stream()
        .filter(each -> each.path().equals(path))
        .map(Arrival::connection)
        .toList();
  }

  @Test
  void onlySmallHeadsAndBodiesShare() throws IOException {
    String[] large =
        IntStream.range(0, 55)
            .mapToObj(i -> "x-" + i + ": " + "v".repeat(100))
            .toArray(String[]::new);
    client.request(3, "GET", "/large-head", true, large);
    client.request(5, "POST", "/no-length", false);
    client.request(7, "POST", "/large-body", false, "content-length: 20000");
    // The connection's window has room for four of these.
    for (int stream = 9; stream <= 17; stream += 2) {
      client.request(stream, "POST", "/small-" + stream, false, "content-length: 16000");
    }
    client.request(19, "POST", "/call", false, "content-type: application/grpc");

    assertThat(Stream.of("/small-9", "/small-15", "/call").map(this::connectionOf))
        .containsOnly(connectionOf("/held"));
    assertThat(
            Stream.of("/held", "/large-head", "/no-length", "/large-body", "/small-17")
                .map(this::connectionOf))
        .doesNotHaveDuplicates();
  }

  @Test
  void aRequestThatMayHaveEndedAConnectionIsSentAgainOnlyAlone() throws IOException {
    assertThat(client.request(3, "GET", "/ok", true).status(3)).isEqualTo(200);
    client.request(5, "GET", "/innocent", true);
    assertThat(client.request(7, "GET", "/poison", true).status(7)).isEqualTo(502);

    Eventually.passes(() -> assertThat(connectionsOf("/innocent")).hasSize(2));
    assertThat(connectionsOf("/poison"))
        .hasSize(2)
        .doesNotContain(connectionsOf("/innocent").get(1));
  }

  @Test
  void framesThatCrossAResetDrawNoOther() throws IOException {
    client.request(3, "GET", "/given-up", true);
    Http2Wire backendSide = connectionOf("/given-up");
    client.reset(3, 8);
    Eventually.holds("it is reset", () -> resets.get() == 1);

    backendSide
        .headers(5, false, ":status: 200")
        .data(5, false, "late")
        .data(5, false, "later")
        .headers(3, true, ":status: 204");
    assertThat(client.status(1)).isEqualTo(204);
    assertThat(client.request(5, "GET", "/ok", true).status(5)).isEqualTo(200);
    assertThat(resets).hasValue(1);
  }

  @Test
  void cancellationsPastTheBackendsLimitWaitAndNewRequestsGoElsewhere() throws IOException {
    int cancelled = 66;
    for (int i = 0; i < cancelled; i++) {
      client.request(3 + 2 * i, "GET", "/given-up", true);
    }
    Eventually.passes(() -> assertThat(connectionsOf("/given-up")).hasSize(cancelled));
    client.send(
        IntStream.range(0, cancelled)
            .mapToObj(
                i -> Http2Wire.frame(Http2FrameTypes.RST_STREAM, 0, 3 + 2 * i, Http2Wire.int32(8)))
            .collect(Collectors.joining()));
    Eventually.holds("most are reset", () -> resets.get() >= 60);

    assertThat(client.request(201, "GET", "/ok", true).status(201)).isEqualTo(200);
    assertThat(connectionOf("/ok")).isNotSameAs(connectionOf("/held"));
    Eventually.passes(() -> assertThat(resets).hasValue(cancelled));
    connectionOf("/held").headers(3, true, ":status: 204");
    assertThat(client.status(1)).isEqualTo(204);
  }
}
