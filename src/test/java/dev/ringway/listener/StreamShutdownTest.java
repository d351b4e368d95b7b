package dev.ringway.listener;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Streams are sent to other replicas during a shutdown, and requests are left to finish. */
@ExtendWith(LeakCheck.class)
class StreamShutdownTest {
  private static final String SERVICE_RESTART = "\u0088\u0002\u0003\u00f4";
  private static final String GRPC = "content-type: application/grpc";
  private static final int SOCKETS = 30;

  private final CountDownLatch streamsEnded = new CountDownLatch(1);
  private final List<AutoCloseable> open = new ArrayList<>();

  @AutoClose
  private final TestBackend backend =
      new TestBackend("a")
          .on(
              "/socket",
              (wire, head) ->
                  wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade")
                      .awaitClose())
          .on("/events", (wire, head) -> beginEvents(wire).awaitClose())
          .on(
              "/result",
              (wire, head) -> {
                beginEvents(wire);
                streamsEnded.await();
                wire.sendChunk("data: done\n\n").sendChunk("");
              });

  @AutoClose
  private final TestBackend watches =
      new TestBackend("w")
          .otherwise(
              (wire, head) -> {
                wire.sendHead("HTTP/1.1 200 OK", GRPC, "Transfer-Encoding: chunked")
                    .sendChunk("\0\0\0\0\0")
                    .awaitClose();
              });

  private static Wire beginEvents(Wire wire) throws IOException {
    return wire.sendHead(
        "HTTP/1.1 200 OK", "Content-Type: text/event-stream", "Transfer-Encoding: chunked");
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
  }

  private Wire begin(Gateway gateway, String method, String path, String... headers)
      throws IOException {
    Wire client = Wire.connect(gateway.port()).request(method, path, headers);
    open.add(client);
    assertThat(client.head().status()).isIn(101, 200);
    return client;
  }

  private Gateway.InProcess start(String... settings) {
    Gateway.InProcess gateway =
        Gateway.start(
            Stream.concat(Stream.of(settings), Stream.of("ringway.timeouts.shutdown=4s"))
                .toArray(String[]::new));
    open.add(gateway);
    return gateway;
  }

  private static CompletableFuture<Void> stop(Gateway.InProcess gateway) {
    return CompletableFuture.runAsync(gateway.context().getBean(Listener.class)::stop);
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "off"})
  void eachKindEndsAsAMovedOneDoes(String directLane) throws Exception {
    Gateway.InProcess gateway =
        start(
            new Routes()
                .route("w", "ring://w", "Path=/watch")
                .route("a", "ring://a", "Path=/**")
                .and(
                    "ringway.direct-lane=" + directLane,
                    "ringway.pools.a.backends[0]=" + backend.url(),
                    "ringway.pools.w.backends[0]=" + watches.url()));
    List<Wire> sockets = new ArrayList<>();
    for (int i = 0; i < SOCKETS; i++) {
      sockets.add(begin(gateway, "GET", "/socket", "Upgrade: websocket", "Connection: Upgrade"));
    }
    Wire events = begin(gateway, "GET", "/events");
    Wire result = begin(gateway, "POST", "/result");
    Http2Wire grpc = Http2Wire.connect(gateway.port());
    open.add(grpc);
    assertThat(grpc.request(1, "POST", "/watch", true, GRPC).status(1)).isEqualTo(200);

    CompletableFuture<Void> stopped = stop(gateway);

    Set<Integer> toldSoFar = new HashSet<>();
    Eventually.holds(
        "every socket is told",
        () -> {
          int told = 0;
          for (Wire socket : sockets) {
            told += socket.in().available() > 0 ? 1 : 0;
          }
          toldSoFar.add(told);
          return told == SOCKETS;
        });
    assertThat(toldSoFar).as("steps in which they were told").hasSizeGreaterThan(3);
    for (Wire socket : sockets) {
      assertThat(socket.rest()).isEqualTo(SERVICE_RESTART);
      socket.close();
    }
    assertThat(events.chunk()).isEmpty();
    assertThat(grpc.next(Http2Wire.Frame::endsStream).fields()).containsEntry("grpc-status", "14");
    streamsEnded.countDown();
    assertThat(result.chunk()).isEqualTo("data: done\n\n");
    assertThat(gateway.metric("ringway_moved_streams_total")).isZero();
    stopped.join();
  }

  @Test
  void soDoesASocketOnARouteOfTheStockGateway() throws Exception {
    DisposableServer echo =
        HttpServer.create()
            .host("127.0.0.1")
            .port(0)
            .handle(
                (request, response) ->
                    response.sendWebsocket((in, out) -> out.send(in.receive().retain())))
            .bindNow();
    open.add(echo::disposeNow);
    Gateway.InProcess gateway =
        start(new Routes().route("ws", "ws://127.0.0.1:" + echo.port(), "Path=/**").and());
    Wire socket =
        begin(
            gateway,
            "GET",
            "/",
            "Upgrade: websocket",
            "Connection: Upgrade",
            "Sec-WebSocket-Version: 13",
            "Sec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==");

    CompletableFuture<Void> stopped = stop(gateway);

    assertThat(socket.read(SERVICE_RESTART.length())).isEqualTo(SERVICE_RESTART);
    socket.close();
    stopped.join();
  }
}
