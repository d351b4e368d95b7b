package dev.ringway.upstream.link;

import dev.ringway.http.Messages;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;

/**
 * What a request needs of a connection to an HTTP/2 backend.
 *
 * @param bodyBytes how much of a shared connection's window its body will take
 */
public record Sharing(Kind kind, int bodyBytes) {
  /** nginx, Jetty and Netty end the whole connection for a head somewhat larger than this. */
  private static final int LARGEST_SHARED_HEAD = 7000;

  private static final int MOST_SHARED_FIELDS = 90;

  /** RFC 9113, section 6.5.2. */
  private static final int BYTES_PER_FIELD = 32;

  /** A quarter of the window that Tomcat has for a whole connection. */
  private static final int LARGEST_SHARED_BODY = 16 << 10;

  public static final Sharing UPGRADE = new Sharing(Kind.UPGRADE, 0);
  public static final Sharing ALONE = new Sharing(Kind.ALONE, 0);
  public static final Sharing BODILESS = new Sharing(Kind.SHARED, 0);
  public static final Sharing GRPC = new Sharing(Kind.GRPC, 0);

  public enum Kind {
    SHARED,
    /**
     * Shared too, since gRPC's own servers keep a connection's window open whatever a call does.
     */
    GRPC,
    /** It could end the connection or use up its window, so no other request is on it meanwhile. */
    ALONE,
    /** It takes HTTP/1.1 in any pool. */
    UPGRADE
  }

  public static Sharing of(HttpRequest request, boolean grpc) {
    HttpHeaders headers = request.headers();
    if (isLarge(request.uri().length(), headers)) {
      return ALONE;
    }
    if (grpc) {
      return GRPC;
    }
    long length =
        HttpUtil.getContentLength(request, Messages.hasBody(headers) ? Long.MAX_VALUE : 0);
    if (length == 0) {
      return BODILESS;
    }
    return length > LARGEST_SHARED_BODY ? ALONE : new Sharing(Kind.SHARED, (int) length);
  }

  public static boolean isLarge(int targetBytes, HttpHeaders fields) {
    long size = targetBytes;
    long count = fields.size();
    for (var entries = fields.iteratorCharSequence(); entries.hasNext(); ) {
      var field = entries.next();
      size += field.getKey().length() + field.getValue().length() + BYTES_PER_FIELD;
      if (HttpHeaderNames.COOKIE.contentEqualsIgnoreCase(field.getKey())) {
        // Each cookie is sent as a field of its own.
        long more = field.getValue().chars().filter(c -> c == ';').count();
        count += more;
        size += more * (field.getKey().length() + BYTES_PER_FIELD);
      }
    }
    return size > LARGEST_SHARED_HEAD || count > MOST_SHARED_FIELDS;
  }
}
