package dev.ringway.overload;

import static io.netty.handler.codec.http2.Http2FrameTypes.HEADERS;
import static io.netty.handler.codec.http2.Http2FrameTypes.RST_STREAM;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.Http2Wire;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.Message;
import dev.ringway.testing.Routes;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who is refused and who is shed, under limits small enough to reach with a few clients. */
@ExtendWith(LeakCheck.class)
class BudgetTest {
  private static final String GRPC = "content-type: application/grpc";

  private final List<AutoCloseable> clients = new ArrayList<>();
  private final CountDownLatch release = new CountDownLatch(1);
  @AutoClose private TestBackend backend;
  @AutoClose private Gateway gateway;

  private void start(String... settings) {
    backend =
        new TestBackend("a")
            .on(
                "/poll",
                (wire, head) -> {
                  release.await();
                  wire.reply(200, "late");
                })
            .on(
                "/socket",
                (wire, head) ->
                    wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket").send(wire.read(4)))
            .on("/large", (wire, head) -> wire.reply(200, "x".repeat(200_000)));
    gateway = Gateway.start(settings);
    gateway.use("default", backend);
  }

  @AfterEach
  void allIsGivenBack() throws Exception {
    release.countDown();
    for (AutoCloseable client : clients) {
      client.close();
    }
    for (String resource : List.of("connections", "streams", "buffers")) {
      awaitUse(resource, 0);
    }
  }

  private Wire connect() throws IOException {
    Wire client = Wire.connect(gateway.port());
    clients.add(client);
    return client;
  }

  private Http2Wire connectHttp2() throws IOException {
    return Http2Wire.over(connect());
  }

  private double budget(String figure, String resource) {
    return gateway.metric("ringway_budget_" + figure, "resource=" + resource);
  }

  private void awaitUse(String resource, int amount) {
    Eventually.passes(() -> assertThat(budget("used", resource)).as(resource).isEqualTo(amount));
  }

  @Test
  void pastTheLimitConnectionsAreClosedAndSilentOnesMakeRoom() throws IOException {
    start("ringway.limits.connections=20", "ringway.timeouts.request-headers=1h");
    Wire established = connect();
    established.request("GET", "/").response();
    Wire polling = connect().request("GET", "/poll");
    for (int i = 0; i < 18; i++) {
      connect();
    }
    Eventually.passes(
        () -> {
          connect();
          assertThat(budget("refused_total", "connections")).isPositive();
        });

    Eventually.passes(() -> assertThat(budget("shed_total", "connections")).isGreaterThan(1));
    Eventually.passes(() -> assertThat(budget("used", "connections")).isLessThan(20));
    assertThat(gateway.get("/", "newcomer").status()).isEqualTo(200);
    assertThat(established.request("GET", "/").response().status()).isEqualTo(200);
    release.countDown();
    assertThat(polling.response().body()).isEqualTo("late");
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "off"})
  void pastTheLimitRequestsGet503AndThoseThatWaitForTheirBackendStay(String directLane)
      throws IOException {
    start("ringway.limits.streams=3", "ringway.direct-lane=" + directLane);
    Wire polling = connect().request("GET", "/poll");
    Http2Wire multiplexed = connectHttp2().request(1, "GET", "/poll", true);
    Wire socket = connect().request("GET", "/socket", "Upgrade: websocket", "Connection: Upgrade");
    socket.head();
    awaitUse("streams", 3);

    Message refusal = gateway.get("/", "u");
    assertThat(refusal.status()).isEqualTo(503);
    assertThat(refusal.body()).contains("at its limit");
    assertThat(multiplexed.request(3, "GET", "/", true).status(3)).isEqualTo(503);
    assertThat(multiplexed.request(5, "POST", "/", false, GRPC).next(HEADERS).fields())
        .containsEntry("grpc-status", "14");
    assertThat(budget("refused_total", "streams")).isEqualTo(3);

    assertThat(socket.send("ping").read(4)).isEqualTo("ping");
    release.countDown();
    assertThat(polling.response().body()).isEqualTo("late");
    assertThat(multiplexed.status(1)).isEqualTo(200);
  }

  @Test
  void nearTheLimitOnRequestsUnfinishedUploadsAreShed() throws IOException {
    start("ringway.limits.streams=10");
    Wire polling = connect().request("GET", "/poll");
    for (int i = 0; i < 9; i++) {
      connect().request("POST", "/", "Content-Length: 9").send("half");
    }
    Eventually.passes(() -> assertThat(budget("shed_total", "streams")).isPositive());
    assertThat(gateway.get("/", "u").status()).isEqualTo(200);
    release.countDown();
    assertThat(polling.response().body()).isEqualTo("late");
  }

  @Test
  void stalledStreamsAreShedAndTheirConnectionLives() throws IOException {
    start("ringway.limits.buffers=1MB");
    Wire socket = connect().request("GET", "/socket", "Upgrade: websocket", "Connection: Upgrade");
    socket.head();
    Http2Wire stalled = connectHttp2();
    for (int stream = 1; stream < 300; stream += 2) {
      stalled.request(stream, "GET", "/large", true);
    }
    assertThat(stalled.next(RST_STREAM).errorCode()).isEqualTo(8);
    Eventually.passes(
        () -> {
          assertThat(budget("used", "buffers")).isLessThan(800 << 10);
          assertThat(gateway.get("/large", "u").body().length()).isEqualTo(200_000);
          assertThat(budget("shed_total", "buffers")).isPositive();
        });
    assertThat(socket.send("ping").read(4)).isEqualTo("ping");
    stalled.send(Http2Wire.frame(6, 0, 0, "12345678"));
    assertThat(stalled.next((byte) 6).payload()).isEqualTo("12345678");
  }

  @Test
  void tinyFieldsCountForWhatTheyTakeAndAreLimitedInNumber() throws IOException {
    start("ringway.limits.buffers=8MB");
    connect().send("GET / HTTP/1.1\r\n" + "a:b\r\n".repeat(900));
    Eventually.passes(() -> assertThat(budget("used", "buffers")).isGreaterThan(90_000));
    Wire tooMany = connect().send("GET / HTTP/1.1\r\n" + "a:b\r\n".repeat(1002));
    assertThat(tooMany.response().status()).isEqualTo(431);
    assertThat(connect().request("GET", "/", "a:b\r\n".repeat(999) + "a:b").response().status())
        .isEqualTo(431);
  }

  @Test
  void soDoesAPathOfManySegments() throws IOException {
    start("ringway.direct-lane=off");
    connect().request("POST", "/a".repeat(8000), "Content-Length: 1");
    Eventually.passes(() -> assertThat(budget("used", "buffers")).isGreaterThan(2_000_000));
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "off"})
  void aTunnelKeepsNothingOfItsRequestsHead(String directLane) throws Exception {
    start("ringway.direct-lane=" + directLane, "ringway.pools.default.close-moved-streams=1s");
    int tunnels = 100;
    int cookieBytes = 60_000;
    long before = heapInUse();
    List<Wire> sockets = new ArrayList<>();
    for (int i = 0; i < tunnels; i++) {
      Wire socket =
          connect()
              .request(
                  "GET",
                  "/socket",
                  "Upgrade: websocket",
                  "Connection: Upgrade",
                  "Cookie: s=" + "v".repeat(cookieBytes));
      assertThat(socket.head().status()).isEqualTo(101);
      sockets.add(socket);
      backend.forgetSeen();
    }

    awaitUse("buffers", 0);
    assertThat(budget("used", "streams")).isEqualTo(tunnels);
    // The backend's threads and the sockets' buffers have one copy and a part of another.
    Eventually.passes(
        () -> assertThat((heapInUse() - before) / tunnels).isLessThan(2L * cookieBytes));
    assertThat(sockets.get(0).send("ping").read(4)).isEqualTo("ping");
  }

  private static long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  @Test
  void oneConnectionIsRefusedBeforeItCausesAShortage() throws IOException {
    start("ringway.direct-lane=off", "ringway.limits.buffers=4MB");
    Http2Wire greedy = connectHttp2();
    for (int stream = 1; stream < 400; stream += 2) {
      greedy.request(stream, "GET", "/poll?" + "a&".repeat(55), true);
    }

    assertThat(greedy.status(399)).isEqualTo(503);
    assertThat(budget("used", "buffers")).isBetween(1e6, 2e6);
    assertThat(connectHttp2().request(1, "GET", "/", true).status(1)).isEqualTo(200);
    assertThat(budget("shed_total", "buffers")).isZero();
  }

  @Test
  void aReaderWhoseBytesWaitInTheKernelHasNoTimeout() throws Exception {
    start("ringway.timeouts.body-stall=1500ms");
    backend.on("/huge", (wire, head) -> wire.reply(200, "x".repeat(16 << 20)));
    Wire reader = Wire.connectNarrow(gateway.port()).request("GET", "/huge");
    clients.add(reader);
    reader.head();
    int slowly = 100;
    for (int i = 0; i < slowly; i++) {
      reader.read(4 << 10);
      Thread.sleep(40);
    }

    assertThat(reader.read((16 << 20) - slowly * (4 << 10)).length()).isPositive();
  }

  @Test
  void anUploadThatIsNotReadCountsOnARouteOfAnotherSchemeToo() throws IOException {
    try (TestBackend deaf = new TestBackend("deaf").otherwise((wire, head) -> release.await())) {
      start(new Routes().route("stock", deaf.url(), "Path=/**").and());
      Wire client = connect().request("PUT", "/", "Content-Length: " + (32 << 20));
      new Thread(new FutureTask<>(() -> client.send("x".repeat(32 << 20)))).start();
      Eventually.passes(() -> assertThat(budget("used", "buffers")).isBetween(64e3, 2e6));
      client.reset();
    }
  }

  @Test
  void aSlowButSteadyReaderIsNotShed() throws Exception {
    start("ringway.limits.streams=10");
    backend.on("/huge", (wire, head) -> wire.reply(200, "x".repeat(16 << 20)));
    for (int i = 0; i < 9; i++) {
      connect().request("GET", "/poll");
    }
    awaitUse("streams", 9);
    Wire reader = connect().request("GET", "/huge");
    reader.head();
    int slowly = 80;
    for (int i = 0; i < slowly; i++) {
      reader.read(16 << 10);
      Thread.sleep(40);
    }
    assertThat(reader.read((16 << 20) - slowly * (16 << 10)).length()).isPositive();
    assertThat(budget("shed_total", "streams")).isZero();
  }

  @Test
  void uploadsThatWaitForTheirClientsTakeNoPlaceAtTheBackend() throws IOException {
    start("ringway.limits.waiting-per-backend=1");
    for (int i = 1; i <= 3; i++) {
      int uploads = i;
      connect().request("POST", "/", "Content-Length: 9").send("half");
      Eventually.passes(
          () -> assertThat(gateway.metric("ringway_backend_in_flight")).isEqualTo(uploads));
      Eventually.passes(() -> assertThat(gateway.get("/", "u").status()).isEqualTo(200));
    }
  }

  @Test
  void aContentTypeAloneLiftsNoTimeout() throws IOException {
    start("ringway.timeouts.body-stall=300ms", "ringway.timeouts.response=300ms");
    for (String type : List.of("application/grpc", "application/grpc-web", "text/event-stream")) {
      Wire client = connect().request("POST", "/", "Content-Type: " + type, "Content-Length: 9");
      assertThat(client.send("half").response().status()).isEqualTo(408);
    }
    assertThat(connectHttp2().request(1, "POST", "/poll", true, GRPC).next(HEADERS).fields())
        .containsEntry("grpc-status", "4");
  }

  @Test
  void aRealGrpcCallIdlesButLeavesItsPlaceAtTheBackend() throws Exception {
    start(
        "ringway.pools.default.protocol=http2",
        "ringway.limits.waiting-per-backend=1",
        "ringway.timeouts.body-stall=300ms",
        "ringway.timeouts.response=300ms");
    backend.otherwise(
        (wire, preface) -> {
          Http2Wire frames = Http2Wire.accept(wire);
          List<Integer> idling = new ArrayList<>();
          while (true) {
            Http2Wire.Frame request = frames.next(HEADERS);
            idling.add(request.stream());
            if (request.fields().get(":path").equals("/wake")) {
              for (int stream : idling) {
                frames.headers(stream, true, ":status: 200", GRPC, "grpc-status: 0");
              }
              idling.clear();
            }
          }
        });
    Http2Wire client = connectHttp2().request(1, "POST", "/sending", false, GRPC);
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isOne());
    Thread.sleep(100);
    client.request(3, "POST", "/sent", true, GRPC);
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isEqualTo(2));
    Thread.sleep(600);
    for (int stream = 5; ; stream += 2) {
      int sent = stream;
      Http2Wire.Frame answer = client.request(sent, "POST", "/wake", true, GRPC).next(HEADERS);
      if (answer.stream() != sent) {
        assertThat(List.of(answer, client.next(HEADERS)))
            .allMatch(idled -> idled.stream() < 5 && idled.fields().get("grpc-status").equals("0"));
        return;
      }
      assertThat(sent).as("tries until the place is free").isLessThan(1000);
      Thread.sleep(50);
    }
  }
}
