package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;

/** A body whose length is open until it ends. Both ends share it: one sends, and one checks. */
final class Flow {
  /** The bytes repeat after this many. A prime, so that no lost frame or buffer goes unseen. */
  static final int PERIOD = 16_381;

  private final byte[] twoPeriods = new byte[2 * PERIOD];
  private volatile long sent;
  private long received;

  Flow(String owner) {
    byte[] text = Bodies.text("<" + owner + ">", new SplittableRandom(owner.hashCode()), PERIOD);
    System.arraycopy(text, 0, twoPeriods, 0, PERIOD);
    System.arraycopy(text, 0, twoPeriods, PERIOD, PERIOD);
  }

  /** Sends the next bytes, at most a period of them. */
  void send(MessageChannel channel, int count, boolean last) throws IOException {
    int from = (int) (sent % PERIOD);
    sent += count;
    channel.send(twoPeriods, from, from + count, last);
    channel.flush();
  }

  /** Checks the next piece and returns its size, or 0 once the message is whole. */
  int receive(MessageChannel channel) throws IOException {
    byte[] piece = channel.receive();
    if (piece == null) {
      if (received != sent) {
        throw new Fault("got a body that looks whole at " + received + " of " + sent);
      }
      return 0;
    }
    for (int at = 0; at < piece.length; at += PERIOD) {
      int count = Math.min(PERIOD, piece.length - at);
      int from = (int) (received % PERIOD);
      if (!Arrays.equals(piece, at, at + count, twoPeriods, from, from + count)) {
        String text = new String(piece, at, count, ISO_8859_1);
        throw new Fault("got wrong bytes after " + received + ": " + Transfer.excerpt(text));
      }
      received += count;
    }
    return piece.length;
  }

  void receiveUpTo(MessageChannel channel, long total) throws IOException {
    while (received < total) {
      if (receive(channel) == 0) {
        throw new Fault("got a body that looks whole at " + received + " of " + total);
      }
    }
  }

  void receiveToEnd(MessageChannel channel) throws IOException {
    while (receive(channel) > 0) {
      // Each piece is checked as it comes.
    }
  }
}
