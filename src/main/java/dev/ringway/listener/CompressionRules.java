package dev.ringway.listener;

import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import reactor.netty.Connection;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/**
 * What RFC 9110 asks of a proxy that compresses. It narrows Boot's own choice of responses, and
 * mends their headers.
 */
final class CompressionRules implements BiPredicate<HttpServerRequest, HttpServerResponse> {
  private static final Pattern OFFER =
      Pattern.compile("(?i)\\s*([\\w*-]+)\\s*(?:;\\s*q=([01](?:\\.[0-9]{0,3})?)\\s*)?");

  /** They describe the bytes as the backend sent them. */
  private static final List<String> OF_THE_ORIGINAL =
      List.of("Accept-Ranges", "Content-Digest", "Repr-Digest", "Digest", "Content-MD5");

  private final BiPredicate<HttpServerRequest, HttpServerResponse> wanted;

  private CompressionRules(BiPredicate<HttpServerRequest, HttpServerResponse> wanted) {
    this.wanted = wanted;
  }

  /** Null if the server does not compress. */
  static @Nullable CompressionRules of(HttpServer server) {
    BiPredicate<HttpServerRequest, HttpServerResponse> boots =
        server.configuration().compressPredicate();
    return boots == null ? null : new CompressionRules(boots);
  }

  /** It is asked just before the head is sent, if a body is written. */
  @Override
  public boolean test(HttpServerRequest request, HttpServerResponse response) {
    return decide(request, response, response.responseHeaders());
  }

  /** The answer to a HEAD, and a 304, must match what a GET would get. */
  void describeUnsentBody(Channel channel, HttpResponse head) {
    if (Connection.from(channel) instanceof HttpServerRequest request
        && request instanceof HttpServerResponse response
        && (request.method().equals(HttpMethod.HEAD)
            || head.status().code() == HttpResponseStatus.NOT_MODIFIED.code())) {
      decide(request, response, head.headers());
    }
  }

  private boolean decide(
      HttpServerRequest request, HttpServerResponse response, HttpHeaders answer) {
    HttpHeaders asked = request.requestHeaders();
    int status = response.status().code();
    if (status == HttpResponseStatus.NOT_MODIFIED.code()) {
      confirmCompressed(asked, answer);
      return false;
    }
    if (status < 200
        || status == 204
        || status == 205
        || status == 206
        || answer.contains(HttpHeaderNames.CONTENT_RANGE)
        || answer.contains(HttpHeaderNames.CONTENT_ENCODING)
        || forbidsChange(answer)
        || !wanted.test(request, response)) {
      return false;
    }
    vary(answer);
    String coding = forbidsChange(asked) ? null : codingFor(asked);
    if (coding == null) {
      return false;
    }
    weakenTag(answer);
    OF_THE_ORIGINAL.forEach(answer::remove);
    if (request.method().equals(HttpMethod.HEAD)) {
      answer.set(HttpHeaderNames.CONTENT_ENCODING, coding).remove(HttpHeaderNames.CONTENT_LENGTH);
      return false;
    }
    // Netty would choose again, and among codings that few clients know.
    asked.set(HttpHeaderNames.ACCEPT_ENCODING, coding);
    return true;
  }

  /** A cache updates only the copy whose tag the 304 repeats. */
  private static void confirmCompressed(HttpHeaders asked, HttpHeaders answer) {
    String tag = answer.get(HttpHeaderNames.ETAG);
    if (tag != null && asked.containsValue(HttpHeaderNames.IF_NONE_MATCH, "W/" + tag, false)) {
      weakenTag(answer);
      vary(answer);
    }
  }

  private static boolean forbidsChange(HttpHeaders headers) {
    return headers.containsValue(
        HttpHeaderNames.CACHE_CONTROL, HttpHeaderValues.NO_TRANSFORM, true);
  }

  private static void vary(HttpHeaders answer) {
    if (!answer.containsValue(HttpHeaderNames.VARY, HttpHeaderNames.ACCEPT_ENCODING, true)
        && !answer.containsValue(HttpHeaderNames.VARY, "*", false)) {
      answer.add("Vary", "Accept-Encoding");
    }
  }

  private static void weakenTag(HttpHeaders answer) {
    String tag = answer.get(HttpHeaderNames.ETAG);
    if (tag != null && !tag.startsWith("W/")) {
      answer.set("ETag", "W/" + tag);
    }
  }

  /**
   * The one of gzip and deflate that the client prefers, or null if it prefers neither to no coding
   * at all.
   */
  private static @Nullable String codingFor(HttpHeaders asked) {
    Map<String, Double> weights = new HashMap<>();
    for (String offer :
        String.join(",", asked.getAll(HttpHeaderNames.ACCEPT_ENCODING)).split(",", -1)) {
      Matcher parts = OFFER.matcher(offer);
      if (parts.matches()) {
        weights.put(
            parts.group(1).toLowerCase(Locale.ROOT),
            parts.group(2) == null ? 1 : Double.parseDouble(parts.group(2)));
      }
    }
    double any = weights.getOrDefault("*", 0.0);
    double gzip = weights.getOrDefault("gzip", weights.getOrDefault("x-gzip", any));
    double deflate = weights.getOrDefault("deflate", any);
    double best = Math.max(gzip, deflate);
    return best == 0 || best < weights.getOrDefault("identity", 0.0)
        ? null
        : gzip >= deflate ? "gzip" : "deflate";
  }
}
