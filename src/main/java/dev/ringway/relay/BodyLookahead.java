package dev.ringway.relay;

import dev.ringway.channel.Alarm;
import dev.ringway.key.BodyScan;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpContent;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Reads a request's body, before it has a backend, until its key is settled. A broadcast's is read
 * whole.
 */
final class BodyLookahead {
  private final @Nullable BodyScan scan;
  private final long wholeLimit;
  private final Upload upload;
  private final EventLoop loop;
  private final Duration stall;
  private final Alarm alarm;
  private final Runnable onSettled;
  private boolean over;

  /** Without a scan, it reads to the end, or until it has more than {@code wholeLimit}. */
  BodyLookahead(
      @Nullable BodyScan scan,
      long wholeLimit,
      Upload upload,
      EventLoop loop,
      Duration stall,
      Runnable onSettled,
      Runnable onStall) {
    this.scan = scan;
    this.wholeLimit = wholeLimit;
    this.upload = upload;
    this.loop = loop;
    this.stall = stall;
    this.onSettled = onSettled;
    this.alarm = new Alarm(loop, onStall);
  }

  void start() {
    // A fallback pool may need what was read for the first.
    upload.keepAll().forEachPiece(this::feed);
    check();
    if (!over) {
      upload.read();
    }
  }

  /** Returns false if the body breaks its declared length. */
  boolean take(HttpContent content) {
    feed(content.content());
    if (!upload.take(content, null)) {
      return false;
    }
    check();
    return true;
  }

  private void feed(ByteBuf piece) {
    if (scan != null) {
      scan.feed(piece);
    }
  }

  private void check() {
    if (over) {
      return;
    }
    if (upload.isComplete()
        || (scan == null ? upload.keepAll().isTooLarge(wholeLimit, false) : scan.isSettled())) {
      cancel();
      upload.pause();
      // As a task, since the client's side is in the middle of handing over a piece.
      loop.execute(onSettled);
    } else {
      alarm.set(stall);
    }
  }

  long bufferedBytes() {
    return scan == null ? 0 : scan.bufferedBytes();
  }

  void cancel() {
    over = true;
    alarm.cancel();
    if (scan != null) {
      scan.close();
    }
  }
}
