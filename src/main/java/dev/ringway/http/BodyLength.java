package dev.ringway.http;

import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpUtil;

/**
 * Holds a body to the length that its head declares. On HTTP/1.1, one byte more or less would shift
 * every later message on the connection.
 */
public final class BodyLength {
  private static final long UNDECLARED = -1;

  private long left = UNDECLARED;

  public void expect(HttpMessage head) {
    left = HttpUtil.getContentLength(head, UNDECLARED);
  }

  /** For a message whose length, if it has one, describes a body that is not sent. */
  public void expectAny() {
    left = UNDECLARED;
  }

  /** Counts the next piece. Returns false if the body is too long, or ends too soon. */
  public boolean fits(long bytes, boolean last) {
    if (left == UNDECLARED) {
      return true;
    }
    if (last ? bytes != left : bytes > left) {
      return false;
    }
    left -= bytes;
    return true;
  }
}
