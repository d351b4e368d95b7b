package dev.ringway.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import org.jspecify.annotations.Nullable;

/** A request as its client sent it. Text holds one byte a character, as on the wire. */
public interface Inbound {
  HttpMethod method();

  /** The path and query. */
  String target();

  HttpHeaders headers();

  Peer peer();

  /** A decoded variable of the route's predicates. */
  @Nullable String variable(String name);

  /** The value of a header that serves as the key. */
  default byte @Nullable [] keyHeader(CharSequence name) {
    String value = headers().get(name);
    return value == null ? null : value.getBytes(ISO_8859_1);
  }

  /** What the application's bean of this name has given as the key. */
  default @Nullable String supplied(String bean) {
    return null;
  }
}
