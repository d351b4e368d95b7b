package dev.ringway.upstream;

import dev.ringway.overload.Account;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Whoever has sent a request on a {@link Link} and awaits what comes back. */
abstract class LinkUser {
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

  /**
   * The link ended before the response did.
   *
   * @param spoke whether what ended it was something that the backend sent
   */
  abstract void onBroken(boolean spoke);

  /** The backend has said that it takes no headers this large, so none were sent. */
  void onHeadersTooLarge() {
    onBroken(true);
  }

  abstract void onTimeout();
}
