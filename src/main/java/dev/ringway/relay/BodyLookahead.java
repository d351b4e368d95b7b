package dev.ringway.relay;

import dev.ringway.channel.Alarm;
import dev.ringway.key.BodyScan;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpContent;
import java.time.Duration;

/** Reads a request's body, before it has a backend, until its key is settled. */
final class BodyLookahead {
  private final BodyScan scan;
  private final Upload upload;
  private final EventLoop loop;
  private final Duration stall;
  private final Alarm alarm;
  private final Runnable onSettled;
  private boolean over;

  BodyLookahead(
      BodyScan scan,
      Upload upload,
      EventLoop loop,
      Duration stall,
      Runnable onSettled,
      Runnable onStall) {
    this.scan = scan;
    this.upload = upload;
    this.loop = loop;
    this.stall = stall;
    this.onSettled = onSettled;
    this.alarm = new Alarm(loop, onStall);
  }

  void start() {
    // A fallback pool may need what was read for the first.
    upload.keepAll().forEachPiece(scan::feed);
    check();
    if (!over) {
      upload.read();
    }
  }

  /** Returns false if the body breaks its declared length. */
  boolean take(HttpContent content) {
    scan.feed(content.content());
    if (!upload.take(content, null)) {
      return false;
    }
    check();
    return true;
  }

  private void check() {
    if (over) {
      return;
    }
    if (scan.isSettled() || upload.isComplete()) {
      cancel();
      upload.pause();
      // As a task, since the client's side is in the middle of handing over a piece.
      loop.execute(onSettled);
    } else {
      alarm.set(stall);
    }
  }

  long bufferedBytes() {
    return scan.bufferedBytes();
  }

  void cancel() {
    over = true;
    alarm.cancel();
  }
}
