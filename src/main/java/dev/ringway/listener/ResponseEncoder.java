package dev.ringway.listener;

import dev.ringway.http.BodyLength;
import dev.ringway.http.Messages;
import dev.ringway.overload.Backlog;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseEncoder;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;

/** Encodes responses, and settles how each is framed for the client that asked. */
final class ResponseEncoder extends HttpResponseEncoder {
  private final BodyLength length = new BodyLength();
  private boolean answersHead;
  private boolean oldClient;
  private boolean endsAtClose;

  void expectAnswerTo(HttpRequest request) {
    answersHead = request.method().equals(HttpMethod.HEAD);
    oldClient =
        request.decoderResult().isSuccess() && request.protocolVersion().minorVersion() == 0;
    endsAtClose = false;
  }

  boolean takesInterims() {
    return !oldClient;
  }

  /** Whether only the end of the connection marks the end of this response. */
  boolean endsAtClose() {
    return endsAtClose;
  }

  /** Sets a final response's framing. Returns whether the connection can stay open after it. */
  boolean frame(HttpResponse response, boolean keepAlive) {
    HttpHeaders headers = response.headers();
    response.setProtocolVersion(HttpVersion.HTTP_1_1);
    headers.remove(HttpHeaderNames.TRANSFER_ENCODING);
    if (!isContentAlwaysEmpty(response) && !headers.contains(HttpHeaderNames.CONTENT_LENGTH)) {
      if (response instanceof FullHttpResponse whole
          && (oldClient || whole.trailingHeaders().isEmpty())) {
        headers.setInt("Content-Length", whole.content().readableBytes());
      } else if (oldClient) {
        endsAtClose = true;
      } else {
        headers.set("Transfer-Encoding", HttpHeaderValues.CHUNKED);
      }
    }
    boolean staysOpen = keepAlive && !endsAtClose;
    if (!staysOpen || oldClient) {
      headers.set("Connection", staysOpen ? HttpHeaderValues.KEEP_ALIVE : HttpHeaderValues.CLOSE);
    }
    return staysOpen;
  }

  /** Counts the next message of a response. Returns false if it breaks the declared length. */
  boolean fitsLength(Object message) {
    if (message instanceof HttpResponse response) {
      if (isContentAlwaysEmpty(response)) {
        length.expectAny();
      } else {
        length.expect(response);
      }
    }
    return length.fits(Backlog.payloadOf(message), message instanceof LastHttpContent);
  }

  @Override
  protected boolean isContentAlwaysEmpty(HttpResponse response) {
    return answersHead || Messages.isBodiless(response) || super.isContentAlwaysEmpty(response);
  }
}
