package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;

/** A body whose length is open until it ends. Both ends share it: one sends, and one checks. */
final class Flow {
  /** The bytes repeat after this many. A prime, so that no lost frame or buffer goes unseen. */
  static final int PERIOD = 16_381;

  private final byte[] twoPeriods = new byte[2 * PERIOD];
  private final AtomicLong sent = new AtomicLong();
  private final AtomicLong received = new AtomicLong();

  Flow(String owner) {
    byte[] text = Bodies.text("<" + owner + ">", new SplittableRandom(owner.hashCode()), PERIOD);
    System.arraycopy(text, 0, twoPeriods, 0, PERIOD);
    System.arraycopy(text, 0, twoPeriods, PERIOD, PERIOD);
  }

  long underWay() {
    return sent.get() - received.get();
  }

  /** Sends the next bytes, at most a period of them. */
  void send(MessageChannel channel, int count, boolean last) throws IOException {
    int from = (int) (sent.getAndAdd(count) % PERIOD);
    channel.send(twoPeriods, from, from + count, last);
    channel.flush();
  }

  /** Checks the next piece and returns its size, or 0 once the message is whole. */
  int receive(MessageChannel channel) throws IOException {
    byte[] piece = channel.receive();
    if (piece == null) {
      if (underWay() != 0) {
        throw new Fault("got a body that looks whole at " + received + " of " + sent);
      }
      return 0;
    }
    for (int at = 0; at < piece.length; at += PERIOD) {
      int count = Math.min(PERIOD, piece.length - at);
      int from = (int) (received.get() % PERIOD);
      if (!Arrays.equals(piece, at, at + count, twoPeriods, from, from + count)) {
        String text = new String(piece, at, count, ISO_8859_1);
        throw new Fault("got wrong bytes after " + received + ": " + Transfer.excerpt(text));
      }
      received.addAndGet(count);
    }
    return piece.length;
  }

  void receiveUpTo(MessageChannel channel, long total) throws IOException {
    while (received.get() < total) {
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
