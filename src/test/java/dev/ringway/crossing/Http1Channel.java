package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.testing.Message;
import dev.ringway.testing.Wire;
import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.Arrays;

/** An HTTP/1.1 connection. It gives up each byte as it comes, so those of a cut chunk count too. */
final class Http1Channel implements MessageChannel {
  private static final int BUFFER = 64 << 10;
  private static final long UNTIL_CLOSE = -1;

  private final Socket tcp;
  private final Socket socket;
  private final Wire wire;
  private final OutputStream out;
  private final byte[] buffer = new byte[BUFFER];

  private boolean sendingChunks;
  private boolean receivingChunks;
  private boolean inChunk;
  private long unread;

  /** {@code socket} is {@code tcp} itself, or TLS on top of it. */
  Http1Channel(Socket tcp, Socket socket) throws IOException {
    this.tcp = tcp;
    this.socket = socket;
    this.wire = new Wire(socket);
    this.out = new BufferedOutputStream(wire.out(), BUFFER);
    socket.setSoTimeout(1000 * Waiting.PATIENCE_SECONDS);
    // Fixed and small, so that a slow reader pushes back on the gateway.
    tcp.setReceiveBufferSize(2 * BUFFER);
  }

  @Override
  public void sendHead(Message head, boolean last) throws IOException {
    sendingChunks = head.header("Transfer-Encoding") != null;
    write(head.line() + "\r\n" + String.join("\r\n", head.headers()) + "\r\n\r\n");
    send(new byte[0], 0, 0, last);
  }

  @Override
  public void send(byte[] body, int from, int to, boolean last) throws IOException {
    if (sendingChunks && to > from) {
      write(Integer.toHexString(to - from) + "\r\n");
      out.write(body, from, to - from);
      write("\r\n");
    } else {
      out.write(body, from, to - from);
    }
    if (sendingChunks && last) {
      write("0\r\n\r\n");
    }
  }

  private void write(String text) throws IOException {
    out.write(text.getBytes(ISO_8859_1));
  }

  @Override
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public Message receiveHead() throws IOException {
    Message head;
    try {
      head = wire.head();
    } catch (SocketTimeoutException e) {
      throw Waiting.hang("a head");
    }
    if (!head.line().matches("HTTP/1\\.1 \\d{3} .*|[A-Z]+ /\\S* HTTP/1\\.1")) {
      throw new Fault("got no start line but " + Transfer.excerpt(head.line()));
    }
    String length = head.header("Content-Length");
    receivingChunks = head.header("Transfer-Encoding") != null;
    if (receivingChunks && length != null) {
      throw new Fault("got both a length and chunks");
    }
    inChunk = false;
    boolean framed =
        receivingChunks || (!head.line().startsWith("HTTP/") && head.header("Upgrade") == null);
    unread = length != null ? Long.parseLong(length) : framed ? 0 : UNTIL_CLOSE;
    return head;
  }

  @Override
  public byte[] receive() throws IOException {
    try {
      if (unread == 0 && receivingChunks) {
        nextChunk();
      }
      return unread == 0 ? null : read();
    } catch (SocketTimeoutException e) {
      throw Waiting.hang("more of a body");
    }
  }

  private byte[] read() throws IOException {
    boolean counted = unread != UNTIL_CLOSE;
    int count = wire.in().read(buffer, 0, counted ? (int) Math.min(unread, BUFFER) : BUFFER);
    if (count < 0 && counted) {
      throw new EOFException("closed with " + unread + " bytes to come");
    }
    unread -= counted ? count : 0;
    return count < 0 ? null : Arrays.copyOf(buffer, count);
  }

  private void nextChunk() throws IOException {
    if (inChunk) {
      line("");
    }
    unread = Long.parseLong(line("\\p{XDigit}+"), 16);
    inChunk = true;
    if (unread == 0) {
      line("");
      receivingChunks = false;
    }
  }

  private String line(String pattern) throws IOException {
    StringBuilder line = new StringBuilder();
    while (line.indexOf("\r\n") < 0 && line.length() < 32) {
      line.append(wire.read(1));
    }
    if (!line.toString().matches(pattern + "\r\n")) {
      throw new Fault("got broken chunk framing: " + Transfer.excerpt(line.toString()));
    }
    return line.toString().strip();
  }

  void halfClose() throws IOException {
    out.flush();
    socket.shutdownOutput();
  }

  /** Leaves, and checks that the gateway had nothing more to say. */
  void expectSilence() {
    try {
      halfClose();
      String surplus = wire.rest();
      if (!surplus.isEmpty()) {
        throw new Fault("got bytes after the last response: " + Transfer.excerpt(surplus));
      }
    } catch (SocketTimeoutException e) {
      throw Waiting.hang("the gateway to close");
    } catch (IOException reset) {
      // As good as a close.
    }
  }

  @Override
  public void abort(boolean reset) {
    try (tcp) {
      if (reset) {
        tcp.setSoLinger(true, 0);
      } else {
        socket.close();
      }
    } catch (IOException alreadyClosed) {
      // Which is all that was wanted.
    }
  }
}
