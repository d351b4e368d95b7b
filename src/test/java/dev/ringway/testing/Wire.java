package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLSocket;

/** One end of a connection, speaking HTTP/1.1 byte by byte, so that tests can break its rules. */
public final class Wire implements AutoCloseable {
  private static final int PATIENCE_MILLIS = 1000 * Integer.getInteger("patience", 60);

  private final Socket socket;
  private final InputStream in;

  public Wire(Socket socket) throws IOException {
    this.socket = socket;
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(PATIENCE_MILLIS);
    this.in = new BufferedInputStream(socket.getInputStream());
  }

  public static Wire connect(int port) throws IOException {
    return new Wire(new Socket(Ports.LOOPBACK, port));
  }

  /** With a small buffer, so that what it has not read waits on the gateway's side. */
  public static Wire connectNarrow(int port) throws IOException {
    Socket socket = new Socket();
    socket.setReceiveBufferSize(8 << 10);
    socket.connect(new InetSocketAddress(Ports.LOOPBACK, port));
    return new Wire(socket);
  }

  /** One request without a body, on a connection of its own. */
  public static Message call(int port, String method, String target, String... headers) {
    try (Wire wire = connect(port)) {
      return wire.request(method, target, headers).response(method);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Sends a request's head, for the host app.test unless the headers name one. */
  public Wire request(String method, String target, String... headers) throws IOException {
    boolean hasHost = Stream.of(headers).anyMatch(header -> header.startsWith("Host:"));
    return sendHead(
        method + " " + target + " HTTP/1.1" + (hasHost ? "" : "\r\nHost: app.test"), headers);
  }

  public Wire sendHead(String line, String... headers) throws IOException {
    return send(
        line
            + "\r\n"
            + Stream.of(headers).map(header -> header + "\r\n").collect(Collectors.joining())
            + "\r\n");
  }

  /** Sends a whole response with a Content-Length. */
  public Wire reply(int status, String body, String... headers) throws IOException {
    String lines = Stream.of(headers).map(header -> header + "\r\n").collect(Collectors.joining());
    return send(
        "HTTP/1.1 "
            + status
            + " X\r\n"
            + lines
            + "Content-Length: "
            + body.length()
            + "\r\n\r\n"
            + body);
  }

  public Wire send(String bytes) throws IOException {
    socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
    return this;
  }

  public Wire sendChunk(String bytes) throws IOException {
    return send(Integer.toHexString(bytes.length()) + "\r\n" + bytes + "\r\n");
  }

  public Message head() throws IOException {
    return new Message(line(), fields(), "", List.of());
  }

  public Message response() throws IOException {
    return response("GET");
  }

  /** Reads the next final response, past any interim ones. */
  public Message response(String method) throws IOException {
    Message head = head();
    if (head.status() < 200 && head.status() != 101) {
      return response(method);
    }
    if (method.equals("HEAD") || Set.of(101, 204, 304).contains(head.status())) {
      return head;
    }
    boolean framed =
        head.header("Content-Length") != null || head.header("Transfer-Encoding") != null;
    return framed ? withBody(head) : new Message(head.line(), head.headers(), rest(), List.of());
  }

  /** Reads the body that a head announces. */
  public Message withBody(Message head) throws IOException {
    if (head.header("Transfer-Encoding") == null) {
      int length = Integer.parseInt(requireNonNullElse(head.header("Content-Length"), "0"));
      return new Message(head.line(), head.headers(), read(length), List.of());
    }
    StringBuilder body = new StringBuilder();
    for (String chunk = chunk(); !chunk.isEmpty(); chunk = chunk()) {
      body.append(chunk);
    }
    return new Message(head.line(), head.headers(), body.toString(), fields());
  }

  /** The next chunk, which is empty at the end of the body. */
  public String chunk() throws IOException {
    int size = Integer.parseInt(line(), 16);
    return size == 0 ? "" : read(size + 2).substring(0, size);
  }

  public String read(int count) throws IOException {
    byte[] bytes = in.readNBytes(count);
    if (bytes.length < count) {
      throw new EOFException("Closed after " + bytes.length + " of " + count + " bytes");
    }
    return new String(bytes, ISO_8859_1);
  }

  /** All that comes until the other end closes. */
  public String rest() throws IOException {
    return new String(in.readAllBytes(), ISO_8859_1);
  }

  /** Waits until the other end closes or resets, and drops what it sends until then. */
  public void awaitClose() throws IOException {
    try {
      in.transferTo(OutputStream.nullOutputStream());
    } catch (SocketException reset) {
      // As good as a close.
    }
  }

  /** What the client sent as SNI. */
  public List<String> serverNames() {
    return ((ExtendedSSLSession) ((SSLSocket) socket).getSession())
        .getRequestedServerNames().stream()
            .map(name -> ((SNIHostName) name).getAsciiName())
            .toList();
  }

  public InputStream in() {
    return in;
  }

  public OutputStream out() throws IOException {
    return socket.getOutputStream();
  }

  /** Says that nothing more will be sent, and goes on reading. */
  public Wire halfClose() throws IOException {
    socket.shutdownOutput();
    return this;
  }

  public void reset() throws IOException {
    socket.setSoLinger(true, 0);
    socket.close();
  }

  private List<String> fields() throws IOException {
    List<String> fields = new ArrayList<>();
    for (String line = line(); !line.isEmpty(); line = line()) {
      fields.add(line);
    }
    return fields;
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException("Closed after \"" + line + "\"");
      }
      line.append((char) c);
    }
    return line.substring(0, line.length() - 1);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
