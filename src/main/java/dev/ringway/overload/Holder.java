package dev.ringway.overload;

import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** Something that a client keeps open. Called on its event loop. */
public interface Holder {
  /** What a holder is doing, in the order in which holders are shed. */
  enum Activity {
    /** Its bytes are not being taken, or the rest of its body does not come. */
    STALLED(2),
    /** It has not finished a handshake or a request's head. */
    OPENING(5),
    /**
     * It is between requests, waits for a usable backend, or is a gRPC call that none has answered.
     */
    IDLE(5),
    /** It waits for its backend, or is an established stream with nothing to deliver. */
    BUSY(5);

    /** How long it may be quiet before it is shed to make room. */
    final int graceSeconds;

    Activity(int graceSeconds) {
      this.graceSeconds = graceSeconds;
    }
  }

  /** The memory that it holds and that varies with what its client does. */
  long bufferedBytes();

  Activity activity();

  /** The socket in which its bytes may wait. A peer may be reading that steadily all the same. */
  default @Nullable Channel awaitedSocket() {
    return null;
  }

  /** Whether shedding it frees a client connection. */
  boolean isConnection();

  /** Ends it now, and frees what it holds. */
  void shed();
}
