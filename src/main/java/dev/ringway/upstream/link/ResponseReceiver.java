package dev.ringway.upstream.link;

import dev.ringway.overload.Account;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Whoever has sent a request on a {@link BackendChannel} and awaits what comes back. */
public abstract class ResponseReceiver {
  /** How a link ended before its response did. */
  public enum Break {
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
  protected @Nullable Account account() {
    return null;
  }

  protected void onInterim(HttpResponse response) {}

  protected abstract void onHead(HttpResponse response);

  protected void onContent(HttpContent content) {
    content.release();
  }

  protected void onReadComplete() {}

  protected void onWritable() {}

  protected abstract void onBroken(Break how);

  /** The backend has said that it takes no headers this large, so none were sent. */
  protected void onHeadersTooLarge() {
    onBroken(Break.REJECTED);
  }

  protected abstract void onTimeout();
}
