package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.config.Check;
import dev.ringway.http.Inbound;
import dev.ringway.http.Targets;
import dev.ringway.http.TrustedProxies;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.Locale;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One place in a request where its key may be.
 *
 * @param kind what precedes the colon, in lower case
 * @param name what follows the colon, or nothing
 */
record KeySource(String kind, String name, Reader reader) {
  private static final String EXPECTED =
      "header:NAME, cookie:NAME, query:NAME, path, segment:N, variable:NAME, uri, host, client-ip, jwt:CLAIM, json:POINTER or bean:NAME";

  /** Reads a value from a request's head. */
  interface Reader {
    byte @Nullable [] read(Inbound request);
  }

  /** Reads a source as settings spell it, or throws an IllegalArgumentException. */
  static KeySource parse(String text, boolean raw, TrustedProxies proxies) {
    String[] parts = text.split(":", 2);
    String kind = parts[0].strip().toLowerCase(Locale.ROOT);
    Function<String, byte[]> decoding = raw ? KeySource::bytes : Targets::decode;
    if (parts.length == 1) {
      return new KeySource(
          kind,
          "",
          switch (kind) {
            case "path" -> request -> decoding.apply(Targets.path(request.target()));
            case "uri" -> request -> bytes(request.target());
            case "host" ->
                request -> bytes(hostName(request.headers().get(HttpHeaderNames.HOST, "")));
            case "client-ip" ->
                request -> bytes(proxies.clientOf(request.peer(), request.headers()));
            default -> throw Check.refusal("key", text, EXPECTED);
          });
    }
    String name = parts[1].strip();
    Check.that(!name.isEmpty(), "key", text, EXPECTED);
    Check.that(
        !raw || !kind.equals("variable"),
        "key",
        text,
        "segment:N, because raw is set and a variable is always decoded");
    return new KeySource(
        kind,
        name,
        switch (kind) {
          case "header" -> header(text, name);
          case "cookie" -> request -> cookie(request.headers(), name);
          case "query" -> query(name.getBytes(UTF_8), decoding);
          case "segment" -> segment(text, name, decoding);
          case "variable" -> request -> utf8(request.variable(name));
          case "bean" -> request -> utf8(request.supplied(name));
          case "jwt" -> new JwtClaim(text, name);
          case "json" -> {
            JsonScanner.checkPointer(text, name);
            yield request -> null;
          }
          default -> throw Check.refusal("key", text, EXPECTED);
        });
  }

  /** Finds nothing for a source that {@linkplain #isInBody is in the body}. */
  byte @Nullable [] read(Inbound request) {
    return reader.read(request);
  }

  boolean isInBody() {
    return kind.equals("json");
  }

  boolean isSameAs(KeySource other) {
    return kind.equals(other.kind)
        && (kind.equals("header") ? name.equalsIgnoreCase(other.name) : name.equals(other.name));
  }

  @Override
  public String toString() {
    return name.isEmpty() ? kind : kind + ":" + name;
  }

  private static Reader header(String text, String name) {
    Check.that(
        HttpHeaderValidationUtil.validateToken(name) < 0, "key", text, "a valid header name");
    AsciiString header = AsciiString.cached(name);
    return request -> request.keyHeader(header);
  }

  private static Reader query(byte[] name, Function<String, byte[]> decoding) {
    return request -> {
      String value = Targets.rawParameter(request.target(), name);
      return value == null ? null : decoding.apply(value);
    };
  }

  private static Reader segment(String text, String number, Function<String, byte[]> decoding) {
    Check.that(number.matches("0*[1-9][0-9]{0,3}"), "key", text, "segment:N with N from 1");
    int index = Integer.parseInt(number);
    return request -> {
      String[] segments = Targets.path(request.target()).split("/", index + 2);
      return index < segments.length ? decoding.apply(segments[index]) : null;
    };
  }

  // Not Netty's decoder: it drops cookies with bytes that browsers do send, and unquotes others.
  private static byte @Nullable [] cookie(HttpHeaders headers, String name) {
    for (String line : headers.getAll(HttpHeaderNames.COOKIE)) {
      for (String pair : line.split(";", -1)) {
        byte[] value = valueOfCookie(pair, name);
        // An emptied cookie of a longer path comes first, and must not hide the one in use.
        if (value != null && value.length > 0) {
          return value;
        }
      }
    }
    return null;
  }

  /** The value in a cookie's {@code name=value}, if it has this name. */
  static byte @Nullable [] valueOfCookie(String pair, String name) {
    int equals = pair.indexOf('=');
    return equals > 0 && pair.substring(0, equals).trim().equals(name)
        ? bytes(pair.substring(equals + 1).trim())
        : null;
  }

  private static String hostName(String authority) {
    int colon = authority.lastIndexOf(':');
    return (colon > authority.lastIndexOf(']') ? authority.substring(0, colon) : authority)
        .toLowerCase(Locale.ROOT);
  }

  private static byte[] bytes(String wireText) {
    return wireText.getBytes(ISO_8859_1);
  }

  private static byte @Nullable [] utf8(@Nullable String text) {
    return text == null ? null : text.getBytes(UTF_8);
  }
}
