package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Certificates;
import dev.ringway.testing.Eventually;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each direction of a tunnel delivers all that was sent, and ends on its own. */
class TunnelTest extends LaneSuite {
  /** More than the sockets on the way can hold. */
  private static final int LARGE = 24 << 20;

  @TempDir private static Path folder;
  private static Path certificate;

  @Override
  List<String> settings() {
    if (certificate == null) {
      certificate = Certificates.create(folder.resolve("backend"), "ip:127.0.0.1");
    }
    return List.of(
        // Far less than a socket holds, so that reading one to its end would get the tunnel shed.
        "ringway.limits.buffers=1MB",
        "ringway.pools.default.ssl-bundle=inner",
        "spring.ssl.bundle.jks.inner.truststore.location=" + certificate,
        "spring.ssl.bundle.jks.inner.truststore.password=" + Certificates.PASSWORD);
  }

  private static Wire accept(Wire backendSide) throws IOException {
    return backendSide.sendHead("HTTP/1.1 101 X", "Upgrade: websocket");
  }

  private Wire open() throws IOException {
    Wire client = connect();
    assertThat(client.request("GET", "/", UPGRADE).head().status()).isEqualTo(101);
    return client;
  }

  private static void sendLarge(Wire wire, AtomicLong sent) throws IOException {
    byte[] block = new byte[1 << 16];
    while (sent.get() < LARGE) {
      wire.out().write(block);
      sent.addAndGet(block.length);
    }
  }

  /** Slowly enough that the sender's end arrives while much is still on its way. */
  private static long countSlowly(Wire wire) throws Exception {
    long count = 0;
    byte[] block = new byte[1 << 17];
    for (int read; (read = wire.in().readNBytes(block, 0, block.length)) > 0; count += read) {
      Thread.sleep(1);
    }
    return count;
  }

  private void assertAnswerFollowsTheClientsEnd() throws Exception {
    backend.on("/", (wire, head) -> wire.send("got " + countSlowly(accept(wire))).close());
    try (Wire client = open()) {
      sendLarge(client, new AtomicLong());
      assertThat(client.halfClose().rest()).isEqualTo("got " + LARGE);
    }
  }

  @Test
  void aSlowBackendGetsAllThatTheClientSentAndCanStillAnswer() throws Exception {
    assertAnswerFollowsTheClientsEnd();
  }

  @Test
  void theEndPassesThroughTlsToo() throws Exception {
    backend =
        closedAfterTest(
            new TestBackend(
                "tls", Ports.free(), Certificates.context(certificate).getServerSocketFactory()));
    gateway.admin(
        "PUT",
        "/admin/pools/default/backends",
        "{'backends':[{'id':'tls','url':'https://127.0.0.1:" + backend.port() + "'}]}");
    assertAnswerFollowsTheClientsEnd();
  }

  @Test
  void aSlowClientGetsAllThatTheBackendSentAndCanStillAnswer() throws Exception {
    CompletableFuture<String> answer = new CompletableFuture<>();
    backend.on(
        "/",
        (wire, head) -> {
          sendLarge(accept(wire), new AtomicLong());
          answer.complete(wire.halfClose().rest());
        });
    try (Wire client = open()) {
      client.send("got " + countSlowly(client));
    }
    await(answer);
    assertThat(answer).isCompletedWithValue("got " + LARGE);
  }

  @Test
  void aClientThatHasEndedItsSideCanStallAndThenReadAll() throws Exception {
    AtomicLong sent = new AtomicLong();
    backend.on(
        "/",
        (wire, head) -> {
          accept(wire).rest();
          sendLarge(wire, sent);
          wire.close();
        });
    try (Wire client = open().halfClose()) {
      Eventually.holds("the backend sends", () -> sent.get() > 0);
      awaitStandstill(sent);
      assertThat(countSlowly(client)).isEqualTo(LARGE);
    }
  }

  @Test
  void aBackendThatHasEndedItsSideCanStallAndThenReadAll() throws Exception {
    CountDownLatch stalled = new CountDownLatch(1);
    CompletableFuture<Long> received = new CompletableFuture<>();
    backend.on(
        "/",
        (wire, head) -> {
          accept(wire).halfClose();
          stalled.await();
          received.complete(countSlowly(wire));
        });
    try (Wire client = open()) {
      assertThat(client.rest()).isEmpty();
      AtomicLong sent = new AtomicLong();
      FutureTask<Void> upload =
          new FutureTask<>(
              () -> {
                sendLarge(client, sent);
                return null;
              });
      new Thread(upload).start();
      awaitStandstill(sent);
      stalled.countDown();
      Eventually.holds("all is sent", upload::isDone);
    }
    await(received);
    assertThat(received).isCompletedWithValue((long) LARGE);
  }

  @Test
  void aBackendThatOnlySendsLearnsThatItsClientHasGone() throws IOException {
    CompletableFuture<Long> sentInVain = new CompletableFuture<>();
    backend.on(
        "/",
        (wire, head) -> {
          AtomicLong sent = new AtomicLong();
          try {
            accept(wire).awaitClose();
            sendLarge(wire, sent);
          } catch (IOException told) {
            // The way in which this must end.
          }
          sentInVain.complete(sent.get());
        });
    open().reset();
    await(sentInVain);
    assertThat(sentInVain.join()).isLessThan(LARGE);
  }
}
