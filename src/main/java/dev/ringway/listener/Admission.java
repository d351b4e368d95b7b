package dev.ringway.listener;

import dev.ringway.config.Limits;
import dev.ringway.http.Failure;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Messages;
import dev.ringway.http.Peer;
import dev.ringway.http.Targets;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.util.NetUtil;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Checks a request's head and brings it to one form, before either lane sees it. */
public final class Admission {
  private static final Pattern ABSOLUTE = Pattern.compile("(?is)https?://([^/?#]*)(.*)");

  /** Tiny fields take far more memory and time than their bytes suggest. */
  static final int MAX_FIELDS = 1000;

  private Admission() {}

  /** Returns why the request is refused, or null after making it an origin-form HTTP/1.1 one. */
  public static @Nullable Failure admit(HttpRequest request, Peer peer, Limits limits) {
    if (request.decoderResult().isFailure()) {
      Throwable cause = request.decoderResult().cause();
      return cause instanceof TooLongHttpLineException
          ? Failure.LINE_TOO_LONG
          : cause instanceof TooLongHttpHeaderException
              ? Failure.HEADERS_TOO_LARGE
              : Failure.MALFORMED;
    }
    if (request.uri().length() > limits.requestLineBytes()) {
      return Failure.LINE_TOO_LONG;
    }
    HttpHeaders headers = request.headers();
    if (headers.size() > MAX_FIELDS) {
      return Failure.HEADERS_TOO_LARGE;
    }
    if (request.protocolVersion().majorVersion() != 1) {
      return Failure.BAD_VERSION;
    }
    if (request.method().equals(HttpMethod.CONNECT) || HeaderRules.hasUnknownCoding(headers)) {
      return Failure.UNSUPPORTED;
    }
    boolean old = request.protocolVersion().minorVersion() == 0;
    if (Messages.hasSeveralLengths(request)
        || isMisspeltHead(request.method())
        || isDraftWebSocket(headers)
        || !toOriginForm(request)) {
      return Failure.MALFORMED;
    }
    var hosts = headers.valueCharSequenceIterator(HttpHeaderNames.HOST);
    if (hosts.hasNext() ? !isHost(hosts.next().toString()) || hosts.hasNext() : !old) {
      return Failure.BAD_HOST;
    }
    if (old) {
      headers.remove(HttpHeaderNames.EXPECT);
    }
    HeaderRules.admit(headers, peer, !old && wantsTunnel(request));
    request.setProtocolVersion(HttpVersion.HTTP_1_1);
    return null;
  }

  /** Peers disagree on whether the answer to "head" has a body. */
  private static boolean isMisspeltHead(HttpMethod method) {
    return !method.equals(HttpMethod.HEAD) && method.name().equalsIgnoreCase("HEAD");
  }

  /** Netty, here or in a backend, takes these for the promise of a body that nothing frames. */
  private static boolean isDraftWebSocket(HttpHeaders headers) {
    return headers.contains(HttpHeaderNames.SEC_WEBSOCKET_KEY1)
        && headers.contains(HttpHeaderNames.SEC_WEBSOCKET_KEY2);
  }

  private static boolean toOriginForm(HttpRequest request) {
    String target = request.uri();
    for (int i = 0; i < target.length(); i++) {
      if (target.charAt(i) <= ' ' || target.charAt(i) == 0x7f) {
        return false;
      }
    }
    if (target.startsWith("/")
        || (target.equals("*") && request.method().equals(HttpMethod.OPTIONS))) {
      return true;
    }
    Matcher absolute = ABSOLUTE.matcher(target);
    if (!absolute.matches()) {
      return false;
    }
    request.headers().set("Host", absolute.group(1));
    request.setUri(absolute.group(2).startsWith("/") ? absolute.group(2) : "/" + absolute.group(2));
    return true;
  }

  static boolean isHost(String value) {
    int colon = value.lastIndexOf(':');
    int end = colon >= 0 && value.indexOf(']', colon) < 0 ? colon : value.length();
    int port = 0;
    for (int i = end + 1; i < value.length(); i++) {
      int digit = value.charAt(i) - '0';
      port = port * 10 + digit;
      if (digit < 0 || digit > 9 || port > 65_535) {
        return false;
      }
    }
    if (end == 0 || end == value.length() - 1) {
      return false;
    }
    if (value.charAt(0) == '[') {
      return value.indexOf('%') < 0 && NetUtil.isValidIpV6Address(value.substring(0, end));
    }
    for (int i = 0; i < end; i++) {
      char c = value.charAt(i);
      if (!Targets.isUriSafe(c) || c == ':' || c == '@' || c == '/' || c == '?') {
        return false;
      }
    }
    return true;
  }

  /** A tunnel that spoke HTTP/2 would carry requests past every route and filter. */
  private static boolean wantsTunnel(HttpRequest request) {
    HttpHeaders headers = request.headers();
    return headers.contains(HttpHeaderNames.UPGRADE)
        && headers.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)
        && !Messages.hasBody(request.headers())
        && headers.getAll(HttpHeaderNames.UPGRADE).stream()
            .map(offer -> offer.toLowerCase(Locale.ROOT))
            .noneMatch(
                offer -> offer.contains("h2") || offer.contains("http/") || offer.contains("tls/"));
  }
}
