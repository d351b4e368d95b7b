package dev.ringway.failure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.LeakCheck;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** WebSockets and event streams under {@code close-moved-streams}. */
@ParameterizedClass(name = "{0} lane")
@ValueSource(strings = {"direct", "gateway"})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith(LeakCheck.class)
class MovedStreamsTest {
  private static final String WINDOW = "close-moved-streams=200ms";
  private static final String PING = "\u0081\u0002hi";
  private static final String SERVICE_RESTART = "\u0088\u0002\u0003\u00f4";

  @Parameter String lane;

  private final List<AutoCloseable> open = new ArrayList<>();
  private Gateway gateway;

  @BeforeParameterizedClassInvocation(injectArguments = true)
  void start(String wanted) {
    Layout layout = new Layout(wanted);
    List.of("join", "events", "frames", "download", "results", "witness")
        .forEach(pool -> layout.pool(pool, "http1", WINDOW));
    gateway =
        layout
            .pool("unset", "http1")
            .pool("unjudged", "http1", WINDOW, "health.passive.enabled=false")
            .pool(
                "bounded",
                "http1",
                WINDOW,
                "load-bound=1",
                "health.passive.failures=1",
                "health.passive.cooldown=1h")
            .pool("pinned", "http1", WINDOW, "affinity.idle=1h")
            .pool(
                "down",
                "http1",
                WINDOW,
                "health.path=/healthz",
                "health.interval=30ms",
                "health.timeout=1m")
            .start();
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stop() {
    gateway.close();
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : open) {
      each.close();
    }
    open.clear();
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isZero());
  }

  private TestBackend backend(String name, TestBackend.Script script) {
    TestBackend backend =
        new TestBackend(name).otherwise(script).on("/healthz", (wire, head) -> wire.reply(200, ""));
    open.add(backend);
    return backend;
  }

  private static Wire accept(Wire wire, String name) throws IOException {
    return wire.sendHead(
        "HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade", "Name: " + name);
  }

  private TestBackend echo(String name) {
    return backend(name, (wire, head) -> accept(wire, name).in().transferTo(wire.out()));
  }

  private Wire request(String pool, String key, String... headers) throws IOException {
    Wire client = Wire.connect(gateway.port());
    open.add(client);
    List<String> all = new ArrayList<>(List.of(headers));
    all.add("X-User-Id: " + key);
    return client.request("GET", "/" + pool + "/x", all.toArray(String[]::new));
  }

  private Wire socket(String pool, String key, String expectedBackend) throws IOException {
    Wire client = request(pool, key, "Upgrade: websocket", "Connection: Upgrade");
    assertThat(client.response().header("Name")).isEqualTo(expectedBackend);
    return client;
  }

  private static void assertOpen(Wire socket) throws IOException {
    assertThat(socket.send(PING).read(PING.length())).isEqualTo(PING);
  }

  /** Lets more than a window pass, by having streams in another pool moved one after another. */
  private void outlastTheWindow() throws IOException {
    for (int i = 0; i < 6; i++) {
      gateway.use("witness", echo("w"));
      Wire witness = socket("witness", "any", "w");
      gateway.use("witness", echo("v"));
      assertThat(witness.rest()).isEqualTo(SERVICE_RESTART);
    }
  }

  @Test
  void onlyTheSocketsOfMovedKeysAreAskedToReconnect() throws IOException {
    TestBackend first = echo("a");
    TestBackend second = echo("b");
    List<String> pools = List.of("join", "pinned", "unset");
    gateway.use("join", first, second);
    String moving = gateway.keyOwnedBy("join", "b");
    pools.forEach(pool -> gateway.use(pool, first));
    Wire moved = socket("join", moving, "a");
    Wire pinned = socket("pinned", moving, "a");
    Wire unwatched = socket("unset", moving, "a");
    pools.forEach(pool -> gateway.use(pool, first, second));
    Wire stays = socket("join", gateway.keyOwnedBy("join", "a"), "a");

    assertThat(moved.rest()).isEqualTo(SERVICE_RESTART);
    Wire reconnected = socket("join", moving, "b");
    outlastTheWindow();
    for (Wire socket : List.of(stays, pinned, unwatched, reconnected)) {
      assertOpen(socket);
    }
    assertThat(gateway.metric("ringway_moved_streams_total", "pool=join")).isOne();

    gateway.use("pinned", second);
    assertThat(pinned.rest()).isEqualTo(SERVICE_RESTART);
  }

  @Test
  void aSocketFollowsItsKeyAwayFromADownBackendAndBack() throws IOException {
    TestBackend owner = echo("a");
    gateway.use("down", owner, echo("b"));
    Eventually.passes(
        () -> assertThat(gateway.metric("ringway_backend_healthy", "pool=down")).isEqualTo(2));
    String key = gateway.keyOwnedBy("down", "a");
    Wire before = socket("down", key, "a");
    owner.on("/healthz", (wire, head) -> wire.reply(503, ""));
    assertThat(before.rest()).isEqualTo(SERVICE_RESTART);
    Wire meanwhile = socket("down", key, "b");
    owner.on("/healthz", (wire, head) -> wire.reply(200, ""));
    assertThat(meanwhile.rest()).isEqualTo(SERVICE_RESTART);
    assertOpen(socket("down", key, "a"));
  }

  @Test
  void aSocketThatWouldOnlyComeBackIsLeftAlone() throws IOException {
    TestBackend dead = echo("a");
    dead.close();
    gateway.use("unjudged", dead, echo("b"));
    gateway.use("bounded", dead, echo("b"), echo("c"));
    List<Wire> sockets = new ArrayList<>();
    sockets.add(socket("unjudged", gateway.keyOwnedBy("unjudged", "a"), "b"));
    String hot = gateway.keyOwnedBy("bounded", "a");
    Set<String> servers = new HashSet<>();
    for (int i = 0; i < 4; i++) {
      sockets.add(request("bounded", hot, "Upgrade: websocket", "Connection: Upgrade"));
      servers.add(sockets.get(i + 1).response().header("Name"));
    }
    assertThat(servers).containsOnly("b", "c");
    outlastTheWindow();
    for (Wire socket : sockets) {
      assertOpen(socket);
    }
  }

  @Test
  void theCloseWaitsForTheEndOfAFrame() throws IOException {
    String frame = "\u0082~\u0001\u0000" + "x".repeat(256);
    gateway.use("frames", echo("a"));
    Wire socket = socket("frames", "any", "a").send(frame.substring(0, 3));
    assertThat(socket.read(3)).isEqualTo(frame.substring(0, 3));
    gateway.use("frames", echo("b"));
    Eventually.passes(
        () -> assertThat(gateway.metric("ringway_moved_streams_total", "pool=frames")).isOne());
    assertThat(socket.send(frame.substring(3) + PING).rest())
        .isEqualTo(frame.substring(3) + SERVICE_RESTART);
  }

  @Test
  void anEventStreamEndsInGoodOrder() throws IOException {
    gateway.use(
        "events",
        backend(
            "a",
            (wire, head) ->
                wire.sendHead(
                        "HTTP/1.1 200 OK",
                        "Content-Type: text/event-stream",
                        "Transfer-Encoding: chunked")
                    .sendChunk("data: 1\n\n")
                    .awaitClose()));
    Wire client = request("events", "any");
    client.head();
    assertThat(client.chunk()).isEqualTo("data: 1\n\n");
    gateway.use("events", echo("b"));
    assertThat(client.chunk()).isEmpty();
  }

  @Test
  void aDownloadAndTheEventsThatAnswerAPostAreLeftToFinish() throws IOException {
    CountDownLatch later = new CountDownLatch(1);
    gateway.use(
        "download",
        backend(
            "a",
            (wire, head) -> {
              wire.sendHead("HTTP/1.1 200 OK", "Content-Length: 2").send("x");
              later.await();
              wire.send("y");
            }));
    gateway.use(
        "results",
        backend(
            "a",
            (wire, head) -> {
              wire.sendHead(
                  "HTTP/1.1 200 OK",
                  "Content-Type: text/event-stream",
                  "Transfer-Encoding: chunked");
              later.await();
              wire.sendChunk("data: done\n\n").sendChunk("");
            }));
    Wire client = request("download", "any");
    client.head();
    try (Wire poster = Wire.connect(gateway.port())) {
      poster.request("POST", "/results/x").head();
      gateway.use("download", echo("b"));
      gateway.use("results", echo("b"));
      outlastTheWindow();
      later.countDown();
      assertThat(client.read(2)).isEqualTo("xy");
      assertThat(poster.chunk()).isEqualTo("data: done\n\n");
    }
  }
}
