package dev.ringway.crossing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringway.crossing.Scenario.Shape;
import dev.ringway.testing.Message;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/** One body on its way: sent in pieces at one end, or compared byte for byte at the other. */
final class Transfer {
  private static final int LARGEST_PIECE = 48 << 10;
  private static final int PAUSES_WHEN_SLOW = 4;
  private static final Duration PAUSE = Duration.ofMillis(5);

  private final MessageChannel channel;
  private final byte[] bytes;
  private final Shape shape;
  private final int bytesBetweenPauses;
  private int position;
  private int nextPause;

  Transfer(MessageChannel channel, byte[] bytes, Shape shape) {
    this.channel = channel;
    this.bytes = bytes;
    this.shape = shape;
    this.bytesBetweenPauses = 1 + bytes.length / PAUSES_WHEN_SLOW;
  }

  int length() {
    return bytes.length;
  }

  /**
   * Sends a head and the body up to {@code limit}, and there ends the message if it is the last.
   */
  void send(Message head, int limit, boolean last) throws IOException {
    boolean headOnly = last && limit == 0 && shape.declaresLength();
    channel.sendHead(head, headOnly);
    if (!headOnly) {
      sendUpTo(limit, last);
    }
  }

  void sendUpTo(int limit, boolean last) throws IOException {
    SplittableRandom random = new SplittableRandom(limit);
    int largest = shape.slowSender() ? Math.min(bytesBetweenPauses, LARGEST_PIECE) : LARGEST_PIECE;
    do {
      if (shape.slowSender() && isPauseDue()) {
        channel.flush();
        pause();
      }
      int to = Math.min(limit, position + 1 + random.nextInt(largest));
      channel.send(bytes, position, to, last && to == limit);
      position = to;
    } while (position < limit);
  }

  void receiveAtLeast(int count) throws IOException {
    while (position < count) {
      if (!receivePiece()) {
        throw endedShort();
      }
    }
  }

  void receiveToEnd() throws IOException {
    receiveWhateverComes();
    if (position < bytes.length) {
      throw endedShort();
    }
  }

  void receiveWhateverComes() throws IOException {
    while (receivePiece()) {
      // Each piece is checked as it comes.
    }
  }

  private boolean receivePiece() throws IOException {
    if (shape.slowReader() && isPauseDue()) {
      pause();
    }
    byte[] piece = channel.receive();
    if (piece == null) {
      return false;
    }
    int end = Math.min(bytes.length, position + piece.length);
    int wrong = Arrays.mismatch(piece, 0, piece.length, bytes, position, end);
    if (wrong >= 0) {
      throw new Fault(
          "got wrong bytes at %d of %d: %s"
              .formatted(
                  position + wrong,
                  bytes.length,
                  excerpt(new String(piece, wrong, piece.length - wrong, ISO_8859_1))));
    }
    position = end;
    return true;
  }

  private Fault endedShort() {
    return new Fault("got a body that looks whole at " + position + " of " + bytes.length);
  }

  private boolean isPauseDue() {
    boolean due = position >= nextPause;
    if (due) {
      nextPause = position + bytesBetweenPauses;
    }
    return due;
  }

  static void pause() {
    LockSupport.parkNanos(PAUSE.toNanos());
  }

  /** Long enough to hold a body's label. */
  static String excerpt(String text) {
    return '"' + text.substring(0, Math.min(text.length(), 100)).replaceAll("[^ -~]", "?") + '"';
  }
}
