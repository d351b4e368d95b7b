package dev.ringway.upstream;

import dev.ringway.overload.Account;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Whoever has sent a request on a {@link BackendChannel} and awaits what comes back. */
abstract class ResponseReceiver {
  /** How a link ended before its response did. */
  enum Break {
    /** The connection closed or was lost. */
    CLOSED,
    /** The backend reset the stream, or sent something invalid. */
    REJECTED,
    /** An HTTP/2 backend that has served other streams is leaving, and has not begun this one. */
    GOAWAY,
    /** The same, because of an error that this stream may have caused. */
    FAULTED,
    /** An HTTP/2 backend has said that it did not begin the stream. */
    REFUSED
  }

  /** The account of the client that the link is read for, if there is one. */
  @Nullable Account account() {
    return null;
  }

  void onInterim(HttpResponse response) {}

  abstract void onHead(HttpResponse response);

  void onContent(HttpContent content) {
    content.release();
  }

  void onReadComplete() {}

  void onWritable() {}

  abstract void onBroken(Break how);

  /** The backend has said that it takes no headers this large, so none were sent. */
  void onHeadersTooLarge() {
    onBroken(Break.REJECTED);
  }

  abstract void onTimeout();
}
