package dev.ringway.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a reset has cut never looks whole at the other end. */
class ResetTest extends LaneSuite {
  /** Sends until the connection ends. */
  private static AtomicLong flood(Wire wire) {
    AtomicLong sent = new AtomicLong();
    Callable<Void> sending =
        () -> {
          while (true) {
            wire.out().write(new byte[1 << 16]);
            sent.incrementAndGet();
          }
        };
    new Thread(new FutureTask<>(sending)).start();
    Eventually.holds("it sends", () -> sent.get() > 0);
    return sent;
  }

  private static void assertEndsInAReset(Wire wire) {
    assertThatThrownBy(wire::rest).isInstanceOf(SocketException.class);
  }

  /** The gateway's write meets the reset first, and its read then finds only an end. */
  @Test
  void aBodyWithoutALengthThatIsResetDuringAnUpload() throws Exception {
    CountDownLatch stalled = new CountDownLatch(1);
    backend.on(
        "/",
        (wire, head) -> {
          wire.sendHead("HTTP/1.1 200 X").send("part");
          stalled.await();
          wire.reset();
        });
    try (Wire client = connect().request("POST", "/", "Content-Length: 900000000")) {
      AtomicLong sent = flood(client);
      Message head = client.head();
      awaitStandstill(sent);
      stalled.countDown();

      assertThatThrownBy(() -> client.withBody(head)).isInstanceOf(IOException.class);
    }
  }

  @Test
  void anOldClientThatEndsItsSideGetsNoCleanEndOfHalfABody() throws Exception {
    stallAfter("/", "HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n\r\n4\r\npart\r\n");
    try (Wire client = connect().sendHead("GET / HTTP/1.0")) {
      client.head();
      assertThat(client.read(4)).isEqualTo("part");
      assertEndsInAReset(client.halfClose());
    }
  }

  @Test
  void aTunnelThatIsResetDuringAnUploadGivesNoCleanEnd() throws Exception {
    CountDownLatch stalled = new CountDownLatch(1);
    backend.on(
        "/",
        (wire, head) -> {
          wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket");
          stalled.await();
          wire.reset();
        });
    try (SocketChannel socket =
            SocketChannel.open(new InetSocketAddress(Ports.LOOPBACK, gateway.port()));
        Wire client = new Wire(socket.socket())) {
      client.request("GET", "/", UPGRADE).head();
      // On this thread, since a write that is still blocked would take the reset from the read.
      socket.configureBlocking(false);
      while (socket.write(ByteBuffer.allocate(1 << 20)) > 0) {
        Thread.sleep(50);
      }
      socket.configureBlocking(true);
      stalled.countDown();

      assertEndsInAReset(client);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTunnelDeliversWhatCameAndThenTheReset(boolean backendResets) throws Exception {
    CompletableFuture<Wire> accepted = new CompletableFuture<>();
    CountDownLatch over = new CountDownLatch(1);
    backend.on(
        "/",
        (wire, head) -> {
          accepted.complete(wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket"));
          over.await();
        });
    try (Wire client = connect().request("GET", "/", UPGRADE)) {
      client.head();
      Wire resetting = backendResets ? accepted.get() : client;
      Wire other = backendResets ? client : accepted.get();

      resetting.send("last words").reset();

      assertThat(other.read(10)).isEqualTo("last words");
      assertEndsInAReset(other);
    } finally {
      over.countDown();
    }
  }
}
