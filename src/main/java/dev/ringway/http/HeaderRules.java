package dev.ringway.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpScheme;
import io.netty.util.AsciiString;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which headers cross the proxy, and which it adds (RFC 9110, section 7.6). Edits in place. */
public final class HeaderRules {
  static final AsciiString FORWARDED_FOR = AsciiString.cached("X-Forwarded-For");
  public static final AsciiString BACKEND = AsciiString.cached("X-Ringway-Backend");
  public static final AsciiString PREVIOUS_OWNER = AsciiString.cached("X-Ringway-Previous-Owner");
  public static final AsciiString PREVIOUS_OWNER_URL =
      AsciiString.cached("X-Ringway-Previous-Owner-Url");
  public static final AsciiString FORWARDED_PROTO = AsciiString.cached("X-Forwarded-Proto");
  private static final AsciiString FORWARDED_HOST = AsciiString.cached("X-Forwarded-Host");
  private static final AsciiString KEEP_ALIVE = AsciiString.cached("keep-alive");
  private static final AsciiString PROXY_CONNECTION = AsciiString.cached("proxy-connection");

  private HeaderRules() {}

  /**
   * Drops what concerns only the client's connection, and what the client has no right to say. It
   * runs before any filter, so that a client cannot use Connection to strip a filter's header.
   */
  public static void admit(HttpHeaders headers, Peer peer, boolean upgrade) {
    String protocol = upgrade ? String.join(", ", headers.getAll(HttpHeaderNames.UPGRADE)) : null;
    boolean takesTrailers =
        headers.contains(HttpHeaderNames.TE)
            && headers.containsValue(HttpHeaderNames.TE, HttpHeaderValues.TRAILERS, true);
    List<CharSequence> dropped = null;
    for (var entries = headers.iteratorCharSequence(); entries.hasNext(); ) {
      CharSequence name = entries.next().getKey();
      if (isHopByHop(name) || isReserved(name) || (!peer.trusted() && isForwarding(name))) {
        dropped = dropped == null ? new ArrayList<>(2) : dropped;
        dropped.add(name);
      }
    }
    if (dropped != null) {
      dropNominated(headers);
      dropped.forEach(headers::remove);
    }
    if (takesTrailers) {
      headers.set(HttpHeaderNames.TE, HttpHeaderValues.TRAILERS);
    }
    if (protocol != null) {
      announceUpgrade(headers, protocol);
    }
  }

  /** Says who the client is. Whatever is there already came from a trusted proxy or a filter. */
  public static void forward(HttpHeaders headers, Peer peer, @Nullable String clientHost) {
    if (headers.contains(FORWARDED_FOR)) {
      headers.set(
          FORWARDED_FOR, String.join(", ", headers.getAll(FORWARDED_FOR)) + ", " + peer.address());
    } else {
      headers.add(FORWARDED_FOR, peer.address());
    }
    if (!headers.contains(FORWARDED_PROTO)) {
      headers.add(FORWARDED_PROTO, (peer.secure() ? HttpScheme.HTTPS : HttpScheme.HTTP).name());
    }
    if (clientHost != null && !headers.contains(FORWARDED_HOST)) {
      headers.add(FORWARDED_HOST, clientHost);
    }
  }

  /** Drops what concerns only the backend's connection, framing included. */
  public static void relay(HttpResponse response) {
    HttpHeaders headers = response.headers();
    boolean switches = response.status().code() == HttpResponseStatus.SWITCHING_PROTOCOLS.code();
    String protocol = switches ? headers.get(HttpHeaderNames.UPGRADE) : null;
    dropNominated(headers);
    headers.remove(HttpHeaderNames.CONNECTION).remove(KEEP_ALIVE).remove(PROXY_CONNECTION);
    headers.remove(HttpHeaderNames.UPGRADE).remove(HttpHeaderNames.TRANSFER_ENCODING);
    if (protocol != null) {
      announceUpgrade(headers, protocol);
    }
  }

  /** Drops from a request's trailers what its headers could not have said either. */
  public static void admitTrailers(HttpHeaders trailers) {
    if (!trailers.isEmpty()) {
      trailers.names().stream()
          .filter(
              name ->
                  isHopByHop(name) || isReserved(name) || isForwarding(name) || isClientCert(name))
          .toList()
          .forEach(trailers::remove);
    }
  }

  /** Whether the message has a transfer coding other than chunked, which Ringway does not undo. */
  public static boolean hasUnknownCoding(HttpHeaders headers) {
    return headers.contains(HttpHeaderNames.TRANSFER_ENCODING)
        && !HttpHeaderValues.CHUNKED.contentEqualsIgnoreCase(
            String.join(",", headers.getAll(HttpHeaderNames.TRANSFER_ENCODING)));
  }

  /** Text as a header value: its UTF-8 bytes, one a character. */
  public static CharSequence value(String text) {
    return new AsciiString(text.getBytes(UTF_8), false);
  }

  private static void announceUpgrade(HttpHeaders headers, String protocol) {
    headers.set("Connection", "Upgrade").set("Upgrade", protocol);
  }

  private static void dropNominated(HttpHeaders headers) {
    for (var lines = headers.valueCharSequenceIterator(HttpHeaderNames.CONNECTION);
        lines.hasNext(); ) {
      CharSequence line = lines.next();
      boolean usual =
          KEEP_ALIVE.contentEqualsIgnoreCase(line)
              || (HttpHeaderValues.CLOSE.contentEqualsIgnoreCase(line) && !headers.contains(line));
      if (!usual) {
        dropNamed(headers, String.join(",", headers.getAll(HttpHeaderNames.CONNECTION)));
        return;
      }
    }
  }

  /** Each removal may walk all the headers, so the list must not decide how many there are. */
  private static void dropNamed(HttpHeaders headers, String list) {
    Set<String> named = new HashSet<>();
    for (String token : list.toLowerCase(Locale.ROOT).split(",", -1)) {
      named.add(token.trim());
    }
    for (String name : headers.names().toArray(String[]::new)) {
      if (named.remove(name.toLowerCase(Locale.ROOT)) && !framesOrRoutes(name)) {
        headers.remove(name);
      }
    }
  }

  private static boolean framesOrRoutes(String name) {
    return HttpHeaderNames.HOST.contentEqualsIgnoreCase(name)
        || HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)
        || HttpHeaderNames.TRANSFER_ENCODING.contentEqualsIgnoreCase(name);
  }

  private static boolean isHopByHop(CharSequence name) {
    return HttpHeaderNames.CONNECTION.contentEqualsIgnoreCase(name)
        || HttpHeaderNames.UPGRADE.contentEqualsIgnoreCase(name)
        || HttpHeaderNames.TE.contentEqualsIgnoreCase(name)
        || KEEP_ALIVE.contentEqualsIgnoreCase(name)
        || PROXY_CONNECTION.contentEqualsIgnoreCase(name);
  }

  /** Whether it is one of the two headers of RFC 9440. */
  public static boolean isClientCert(CharSequence name) {
    return name.length() == 11
        ? startsWith(name, "client-cert")
        : name.length() == 17 && startsWith(name, "client-cert-chain");
  }

  /** After {@link #admit}, only a trusted proxy's request can. */
  public static boolean namesAnotherClient(HttpHeaders headers) {
    return headers.contains(FORWARDED_FOR)
        || headers.contains("Forwarded")
        || headers.contains("X-Real-IP");
  }

  private static boolean isReserved(CharSequence name) {
    return startsWith(name, "x-ringway-");
  }

  private static boolean isForwarding(CharSequence name) {
    return startsWith(name, "x-forwarded-")
        || (name.length() == 9 && (startsWith(name, "forwarded") || startsWith(name, "x-real-ip")));
  }

  /** Any punctuation counts as a hyphen, since CGI-style backends may turn it all into _. */
  private static boolean startsWith(CharSequence name, String prefix) {
    if (name.length() < prefix.length()) {
      return false;
    }
    for (int i = 0; i < prefix.length(); i++) {
      char c = name.charAt(i);
      if ((Character.isLetterOrDigit(c) ? AsciiString.toLowerCase(c) : '-') != prefix.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}
