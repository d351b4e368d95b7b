package dev.ringway.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ServerSocketFactory;

/** A backend on a real socket. It answers with its name, unless a test has scripted the path. */
public final class TestBackend implements AutoCloseable {
  private static final String ANY_PATH = "";

  private final String name;
  private final ServerSocket listener;
  private final Thread acceptor;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final Map<String, Script> scripts = new ConcurrentHashMap<>();
  private final Deque<Message> seen = new ConcurrentLinkedDeque<>();
  private final AtomicInteger connections = new AtomicInteger();

  /** Handles a request whose head has been read and whose body has not. */
  public interface Script {
    void run(Wire wire, Message head) throws Exception;
  }

  public TestBackend(String name) {
    this(name, Ports.free());
  }

  public TestBackend(String name, int port) {
    this(name, port, ServerSocketFactory.getDefault());
  }

  public TestBackend(String name, int port, ServerSocketFactory factory) {
    this.name = name;
    try {
      this.listener = factory.createServerSocket(port, 512, Ports.LOOPBACK);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    acceptor = inBackground(this::accept);
  }

  /** Scripts a path, whatever the query. The connection stays open unless the script closes it. */
  public TestBackend on(String path, Script script) {
    scripts.put(path, script);
    return this;
  }

  /** Scripts every path that has no script of its own. */
  public TestBackend otherwise(Script script) {
    return on(ANY_PATH, script);
  }

  public String name() {
    return name;
  }

  public int port() {
    return listener.getLocalPort();
  }

  public String url() {
    return "http://127.0.0.1:" + port();
  }

  /** Every request so far. Of a scripted one, only the head. */
  public List<Message> seen() {
    return List.copyOf(seen);
  }

  public void forgetSeen() {
    seen.clear();
  }

  public Message last() {
    return seen.getLast();
  }

  /** How many connections it has accepted. */
  public int connections() {
    return connections.get();
  }

  /** Reads the body and gives the usual answer. */
  public void answer(Wire wire, Message head) throws IOException {
    if (head.header("Expect") != null) {
      wire.sendHead("HTTP/1.1 100 Continue");
    }
    seen.add(wire.withBody(head));
    if (head.method().equals("HEAD")) {
      wire.sendHead("HTTP/1.1 200 X", "Content-Length: " + name.length());
    } else {
      wire.reply(200, name);
    }
  }

  private Void accept() throws IOException {
    while (true) {
      Socket socket = listener.accept();
      connections.incrementAndGet();
      sockets.add(socket);
      inBackground(() -> serve(socket));
    }
  }

  private Void serve(Socket socket) throws Exception {
    try (socket;
        Wire wire = new Wire(socket)) {
      while (!listener.isClosed()) {
        Message head = wire.head();
        Script script =
            scripts.getOrDefault(head.target().split("\\?", 2)[0], scripts.get(ANY_PATH));
        if (script == null) {
          answer(wire, head);
        } else {
          seen.add(head);
          script.run(wire, head);
        }
      }
      return null;
    } finally {
      sockets.remove(socket);
    }
  }

  /** The task ends with an exception when its socket closes, which is its normal end. */
  private Thread inBackground(Callable<Void> task) {
    Thread thread = new Thread(new FutureTask<>(task), "backend-" + name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  @Override
  public void close() {
    try {
      listener.close();
      // The kernel takes connections until the blocked accept has returned.
      acceptor.join();
      for (Socket socket : sockets) {
        socket.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
