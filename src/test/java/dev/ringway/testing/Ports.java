package dev.ringway.testing;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Loopback ports for servers that cannot pick their own, or that must come back on the same one.
 */
public final class Ports {
  public static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private static final int MOST_FORKS = 4;

  // Below the ephemeral range, so that no outgoing connection takes a port before its server does.
  // The build's JVMs take turns, so no two of them share a port.
  private static final AtomicInteger NEXT =
      new AtomicInteger(
          12_000
              + (int) (ProcessHandle.current().pid() % 20) * 500
              + Integer.getInteger("fork", 0));

  private Ports() {}

  /** Returns a port that is free now and that this JVM has not handed out before. */
  public static int free() {
    while (true) {
      try (ServerSocket probe = new ServerSocket(NEXT.getAndAdd(MOST_FORKS), 1, LOOPBACK)) {
        return probe.getLocalPort();
      } catch (IOException taken) {
        // Try the next one.
      }
    }
  }

  public static boolean isOpen(int port) {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(LOOPBACK, port), 1000);
      return true;
    } catch (IOException refused) {
      return false;
    }
  }

  public static void awaitOpen(int port) {
    await("port " + port)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .atMost(Duration.ofMinutes(1))
        .until(() -> isOpen(port));
  }
}
