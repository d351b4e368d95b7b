package dev.ringway.reload;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** One client that asks for each path in turn on a connection that it keeps, and WebSockets. */
final class LightTraffic implements AutoCloseable {
  private static final int USERS = 50;
  private static final int SOCKETS_PER_PATH = 2;
  private static final int FAILURES_SHOWN = 10;
  private static final Duration PAUSE = Duration.ofMillis(2);
  private static final String FRAME = "\u0081\u0002hi";

  private final int port;
  private final List<String> paths;
  private final Thread client = new Thread(this::sendUntilStopped, "traffic");
  private final List<Wire> sockets = new ArrayList<>();
  private final Set<Wire> closed = new HashSet<>();
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong failed = new AtomicLong();
  private final AtomicLong slowestNanos = new AtomicLong();
  private volatile boolean stopped;

  LightTraffic(int port, List<String> paths) {
    this.port = port;
    this.paths = paths;
    client.start();
  }

  private void sendUntilStopped() {
    while (!stopped) {
      try (Wire wire = Wire.connect(port)) {
        while (!stopped) {
          send(wire);
          LockSupport.parkNanos(PAUSE.toNanos());
        }
      } catch (IOException | RuntimeException | AssertionError broken) {
        noteFailure(broken.toString());
        LockSupport.parkNanos(PAUSE.toNanos());
      }
    }
  }

  private void send(Wire wire) throws IOException {
    long number = sent.getAndIncrement();
    String path = paths.get((int) (number % paths.size()));
    long start = System.nanoTime();
    Message answer = wire.request("GET", path, "X-User-Id: user-" + number % USERS).response();
    slowestNanos.accumulateAndGet(System.nanoTime() - start, Math::max);
    if (answer.status() != 200) {
      noteFailure(path + " got " + answer.status() + " " + answer.body());
    }
  }

  private void noteFailure(String what) {
    if (failed.incrementAndGet() <= FAILURES_SHOWN) {
      System.err.println(what);
    }
  }

  void openSockets() throws IOException {
    for (int i = 0; i < SOCKETS_PER_PATH * paths.size(); i++) {
      Wire socket = Wire.connect(port);
      sockets.add(socket);
      socket.request(
          "GET",
          paths.get(i % paths.size()),
          "X-User-Id: user-" + i,
          "Upgrade: websocket",
          "Connection: Upgrade");
      assertThat(socket.response().status()).isEqualTo(101);
    }
  }

  void echoOnSockets() {
    sockets.stream()
        .filter(socket -> !closed.contains(socket) && !echoes(socket))
        .forEach(closed::add);
  }

  private static boolean echoes(Wire socket) {
    try {
      return socket.send(FRAME).read(FRAME.length()).equals(FRAME);
    } catch (IOException gone) {
      return false;
    }
  }

  void letRun(int requests) {
    long target = sent() + requests;
    Eventually.holds("traffic flows", () -> sent() >= target);
  }

  /** The longest that a request took since the last call. */
  Duration takeSlowest() {
    return Duration.ofNanos(slowestNanos.getAndSet(0));
  }

  long sent() {
    return sent.get();
  }

  long failed() {
    return failed.get();
  }

  int sockets() {
    return sockets.size();
  }

  int closedSockets() {
    return closed.size();
  }

  @Override
  public void close() throws IOException, InterruptedException {
    stopped = true;
    client.join();
    for (Wire socket : sockets) {
      socket.close();
    }
  }
}
