package dev.ringway.relay;

import static java.util.Objects.requireNonNull;

import dev.ringway.http.BodyLength;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Messages;
import dev.ringway.upstream.link.BackendChannel;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import org.jspecify.annotations.Nullable;

/**
 * A request's body on its way from the client to one link after another.
 *
 * <p>Unless its key is in it, it is not read until there is a link to send it on, which lets any
 * request survive a failed connect. From then on it can go to another link only while a {@link
 * ReplayBuffer} has all of it.
 */
final class Upload {
  /** A smaller piece is copied, or while it waits it would keep a whole read's buffer. */
  private static final int SMALL_PIECE = 4 << 10;

  private enum State {
    NONE,
    UNREAD,
    AWAITING_CONTINUE,
    FLOWING,
    READ
  }

  private final Downstream client;
  private final BodyLength length = new BodyLength();
  private final boolean expectsContinue;
  private State state;
  private @Nullable ReplayBuffer replay;
  private long keep;
  private boolean paused;

  Upload(HttpRequest request, Downstream client) {
    this.client = client;
    this.state = Messages.hasBody(request.headers()) ? State.UNREAD : State.NONE;
    this.expectsContinue = state == State.UNREAD && HttpUtil.is100ContinueExpected(request);
    if (state == State.UNREAD) {
      length.expect(request);
    }
  }

  boolean isEmpty() {
    return state == State.NONE;
  }

  boolean awaitsContinue() {
    return state == State.AWAITING_CONTINUE;
  }

  boolean isFlowing() {
    return state == State.FLOWING;
  }

  /** Whether the next move is the client's. */
  boolean waitsForClient() {
    return state == State.FLOWING && !paused;
  }

  boolean isComplete() {
    return state == State.NONE || state == State.READ;
  }

  /** Once it was asked for it may arrive at any moment, so it counts as read. */
  boolean isTouched() {
    return state == State.FLOWING || state == State.READ;
  }

  boolean canReplay() {
    return replay != null;
  }

  long bufferedBytes() {
    return replay == null ? 0 : replay.bufferedBytes();
  }

  /** Has all that is read kept until there is a link. Returns what has been kept so far. */
  ReplayBuffer keepAll() {
    if (replay == null) {
      replay = new ReplayBuffer();
    }
    return replay;
  }

  /**
   * Follows the head onto a link, with what has been read before.
   *
   * @param limit how much to keep for another link
   */
  void begin(BackendChannel link, long limit) {
    keep = limit;
    if (isTouched()) {
      ReplayBuffer earlier = replay;
      if (earlier != null) {
        earlier.writeTo(link);
        forgetIfTooLarge(link);
      }
    } else if (state != State.NONE) {
      forget();
      replay = keep > 0 ? new ReplayBuffer() : null;
      state = expectsContinue ? State.AWAITING_CONTINUE : State.UNREAD;
    }
  }

  /** A link that has failed meanwhile has left it to the next. */
  private void forgetIfTooLarge(BackendChannel link) {
    if (replay != null
        && link.isInUse()
        && replay.isTooLarge(keep, client.account().isMemoryShort())) {
      forget();
    }
  }

  /** Asks the client for the body, or for more of it. It may deliver some before this returns. */
  void read() {
    if (!isComplete()) {
      state = State.FLOWING;
      paused = false;
      client.readBody();
    }
  }

  boolean isPaused() {
    return paused && state == State.FLOWING;
  }

  void pause() {
    if (state == State.FLOWING && !paused) {
      paused = true;
      client.pauseBody();
    }
  }

  /**
   * Takes a piece, for the link or, without one, for the next.
   *
   * @return false if the body breaks its declared length, as when a filter has changed it
   */
  boolean take(HttpContent content, @Nullable BackendChannel link) {
    if (state != State.FLOWING || (link == null && replay == null)) {
      content.release();
      return true;
    }
    if (!length.fits(content.content().readableBytes(), content instanceof LastHttpContent)) {
      content.release();
      return false;
    }
    if (content instanceof LastHttpContent last) {
      HeaderRules.admitTrailers(last.trailingHeaders());
      state = State.READ;
    }
    if (link == null) {
      requireNonNull(replay).addCopy(content);
      content.release();
      return true;
    }
    HttpContent piece = state == State.READ && replay == null ? content : compact(content);
    if (replay != null) {
      replay.add(piece);
      forgetIfTooLarge(link);
    }
    link.write(piece);
    return true;
  }

  private static HttpContent compact(HttpContent content) {
    ByteBuf slice = content.content();
    if (slice.readableBytes() >= SMALL_PIECE || slice.unwrap() == null) {
      return content;
    }
    HttpContent own = content.replace(slice.copy());
    content.release();
    return own;
  }

  /** There will be no other link. */
  void forget() {
    if (replay != null) {
      replay.release();
      replay = null;
    }
  }
}
