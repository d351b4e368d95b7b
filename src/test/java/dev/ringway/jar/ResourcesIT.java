package dev.ringway.jar;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.JarGateway;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.SocketException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The packaged jar in little memory: huge bodies, broken requests, and its shutdown. */
class ResourcesIT {
  private static final long GIGABYTE = 1L << 30;
  private static final String CHUNKED = "Transfer-Encoding: chunked";
  private static final byte[] BLOCK = new byte[1 << 16];

  private static TestBackend backend;
  private static JarGateway gateway;

  private static JarGateway start(Path folder, List<String> jvmOptions, String... settings) {
    JarGateway started = BothLanes.start(folder, jvmOptions, settings);
    started.use("default", backend);
    return started;
  }

  @BeforeAll
  static void startBackend() {
    new Random(1).nextBytes(BLOCK);
    backend = new TestBackend("a");
  }

  @AfterAll
  static void stopBackend() {
    backend.close();
  }

  @AfterEach
  void stopGateway() {
    gateway.close();
    assertThat(gateway.log()).doesNotContain("OutOfMemoryError").doesNotContain("\tat ");
  }

  private static void writeGigabyte(Wire wire) throws IOException {
    for (long sent = 0; sent < GIGABYTE; sent += BLOCK.length) {
      wire.out().write(BLOCK);
    }
  }

  /** Stops reading now and then, for long enough that a proxy without back-pressure overflows. */
  private static boolean readGigabyteSlowly(Wire wire) throws Exception {
    byte[] block = new byte[BLOCK.length];
    boolean intact = true;
    for (long read = 0; read < GIGABYTE; read += block.length) {
      if (read % (GIGABYTE / 2) == 0) {
        Thread.sleep(600);
      }
      intact &=
          wire.in().readNBytes(block, 0, block.length) == block.length
              && Arrays.equals(block, BLOCK);
    }
    return intact;
  }

  @Test
  void aGigabyteGoesEachWayToASlowPeer(@TempDir Path folder) throws Exception {
    gateway = start(folder, List.of("-Xmx128m", "-XX:MaxDirectMemorySize=64m"));
    backend.on("/up", (wire, head) -> wire.reply(200, "" + readGigabyteSlowly(wire)));
    backend.on(
        "/down",
        (wire, head) ->
            writeGigabyte(wire.sendHead("HTTP/1.1 200 OK", "Content-Length: " + GIGABYTE)));
    for (String host : BothLanes.HOSTS) {
      try (Wire client = Wire.connect(gateway.port())) {
        writeGigabyte(client.request("PUT", "/up", "Host: " + host, "Content-Length: " + GIGABYTE));
        assertThat(client.response().body()).as(host).isEqualTo("true");
        client.request("GET", "/down", "Host: " + host).head();
        assertThat(readGigabyteSlowly(client)).as(host).isTrue();
      }
    }
  }

  @Test
  void afterAbortsTimeoutsAndResetsEverythingReturnsToRest(@TempDir Path folder) throws Exception {
    // Unpooled, so that the memory in use is exactly the buffers that are not released.
    gateway =
        start(
            folder,
            List.of("-Dio.netty.allocator.type=unpooled"),
            "ringway.timeouts.response=400ms",
            "ringway.timeouts.body-stall=400ms",
            "ringway.timeouts.backend-idle=100ms");
    backend.on("/silent", (wire, head) -> wire.awaitClose());
    backend.on("/reset", (wire, head) -> wire.reset());
    backend.on(
        "/cut",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 200 OK", CHUNKED).sendChunk("x".repeat(200_000)).reset());
    backend.on("/large", (wire, head) -> wire.reply(200, "x".repeat(6 << 20)));
    backend.on(
        "/socket",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket")
                .send("x".repeat(100_000))
                .awaitClose());
    double directMemory = directMemory();
    long descriptors = descriptors();

    ExecutorService clients = Executors.newFixedThreadPool(24);
    Random random = new Random(4);
    for (Future<Void> client :
        clients.invokeAll(Stream.generate(() -> misbehaving(random)).limit(400).toList())) {
      client.get();
    }
    clients.shutdown();

    assertThat(gateway.metric("ringway_backend_requests_total", "status=error")).isGreaterThan(50);
    Eventually.passes(
        () -> {
          assertThat(gateway.metric("ringway_backend_in_flight")).isZero();
          assertThat(descriptors()).isLessThanOrEqualTo(descriptors);
          assertThat(directMemory()).isLessThanOrEqualTo(directMemory);
        });
  }

  private static Callable<Void> misbehaving(Random random) {
    String host = "Host: " + BothLanes.HOSTS.get(random.nextInt(2));
    String path =
        List.of("/silent", "/reset", "/cut", "/large", "/socket", "/").get(random.nextInt(6));
    int upload = random.nextInt(3);
    int ending = random.nextInt(3);
    return () -> {
      try (Wire client = Wire.connect(gateway.port())) {
        if (upload == 0) {
          client.request("GET", path, host, "Upgrade: websocket", "Connection: Upgrade");
        } else {
          client
              .request("POST", path, host, CHUNKED)
              .sendChunk("x".repeat(100_000))
              .send(upload == 1 ? "0\r\n\r\n" : "");
        }
        if (ending > 0) {
          client.in().readNBytes(20);
        }
        if (ending < 2) {
          client.reset();
        }
      } catch (SocketException resetByTheGateway) {
        // One of the ways in which these requests end.
      }
      return null;
    };
  }

  private static double directMemory() {
    return gateway.metric("netty_direct_memory_bytes");
  }

  private static long descriptors() {
    return (long) gateway.metric("process_files_open_files");
  }

  @Test
  void onSigtermReadinessDropsRequestsFinishAndStreamsEndByTheDeadline(@TempDir Path folder)
      throws Exception {
    gateway = start(folder, List.of(), "ringway.timeouts.shutdown=4s");
    CountDownLatch draining = new CountDownLatch(1);
    backend.on(
        "/events",
        (wire, head) ->
            wire.sendHead("HTTP/1.1 200 OK", CHUNKED, "Content-Type: text/event-stream")
                .awaitClose());
    backend.on(
        "/slow",
        (wire, head) -> {
          draining.await();
          wire.reply(200, "finished");
        });
    List<Wire> slow = new ArrayList<>();
    List<Wire> streams = new ArrayList<>();
    for (String host : BothLanes.HOSTS) {
      slow.add(Wire.connect(gateway.port()).request("GET", "/slow", "Host: " + host));
      streams.add(Wire.connect(gateway.port()).request("GET", "/events", "Host: " + host));
    }
    Eventually.passes(() -> assertThat(gateway.metric("ringway_backend_in_flight")).isEqualTo(4));

    gateway.process().destroy();
    Eventually.holds("the port has closed", () -> !Ports.isOpen(gateway.port()));
    assertThat(gateway.admin("GET", "/actuator/health/readiness").status()).isEqualTo(503);
    draining.countDown();
    for (Wire client : slow) {
      try (client) {
        assertThat(client.rest()).contains("Connection: close").endsWith("finished");
      }
    }
    for (Wire client : streams) {
      try (client) {
        assertThat(client.response().status())
            .as("an event stream that ended in good order")
            .isEqualTo(200);
      }
    }
    assertThat(gateway.awaitExit()).isEqualTo(143);
  }
}
