package dev.ringway.testing;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;

/** Carries TCP from one loopback port to another, with the faults that a network has. */
public final class Cable implements AutoCloseable {
  private final int port = Ports.free();
  private final int serverPort;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final Set<Socket> muted = ConcurrentHashMap.newKeySet();
  private ServerSocket listener;
  private boolean silent;
  private volatile Duration lag = Duration.ZERO;

  public Cable(int serverPort) {
    this.serverPort = serverPort;
    mend();
  }

  public int port() {
    return port;
  }

  /** Closes every connection and refuses new ones, as a killed server does. */
  public synchronized void cut() {
    try {
      listener.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    breakConnections();
  }

  /** Closes every connection, but takes new ones. */
  public synchronized void breakConnections() {
    try {
      for (Socket socket : sockets) {
        socket.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Lets requests through but no answer. A connection that this touches stays mute for good. */
  public synchronized void loseAnswers() {
    silent = true;
    muted.addAll(sockets);
  }

  /** Delays what passes, in each direction. */
  public void lag(Duration delay) {
    lag = delay;
  }

  /** Makes new connections work. */
  public synchronized void mend() {
    silent = false;
    if (listener == null || listener.isClosed()) {
      Eventually.holds("port " + port + " can be bound", this::listen);
    }
  }

  private boolean listen() throws IOException {
    ServerSocket opened = new ServerSocket();
    try {
      opened.setReuseAddress(true);
      opened.bind(new InetSocketAddress(Ports.LOOPBACK, port));
    } catch (IOException stillClosing) {
      opened.close();
      return false;
    }
    listener = opened;
    inBackground(
        () -> {
          while (true) {
            join(opened, opened.accept());
          }
        });
    return true;
  }

  private synchronized void join(ServerSocket from, Socket client) throws IOException {
    if (from.isClosed()) {
      client.close();
      return;
    }
    Socket server = new Socket(Ports.LOOPBACK, serverPort);
    sockets.add(client);
    if (silent) {
      muted.add(client);
    }
    inBackground(() -> carry(client, server));
    inBackground(() -> carry(server, client));
  }

  private Void carry(Socket from, Socket to) throws IOException {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      InputStream input = from.getInputStream();
      byte[] buffer = new byte[16_384];
      for (int count = input.read(buffer); count >= 0; count = input.read(buffer)) {
        LockSupport.parkNanos(lag.toNanos());
        if (!muted.contains(to)) {
          to.getOutputStream().write(buffer, 0, count);
        }
      }
      return null;
    } finally {
      sockets.remove(to);
    }
  }

  /** The task ends with an exception when its socket closes, which is its normal end. */
  private static void inBackground(Callable<Void> task) {
    Thread thread = new Thread(new FutureTask<>(task), "cable");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    cut();
  }
}
