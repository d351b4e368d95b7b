package dev.ringway.crossing;

import dev.ringway.testing.Message;
import java.io.IOException;

/**
 * One end of an HTTP/1.1 connection or an HTTP/2 stream, with blocking calls. One thread may send
 * while another receives. A cut throws an IOException; a hang or bad framing throws a {@link
 * Fault}.
 */
interface MessageChannel {
  void sendHead(Message head, boolean last) throws IOException;

  void send(byte[] body, int from, int to, boolean last) throws IOException;

  void flush() throws IOException;

  Message receiveHead() throws IOException;

  /** The next piece of the body, or null once the message is whole. */
  byte[] receive() throws IOException;

  /** Leaves with a TCP reset or CANCEL, or else with an orderly close or NO_ERROR. */
  void abort(boolean reset);
}
