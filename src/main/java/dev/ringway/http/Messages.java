package dev.ringway.http;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpStatusClass;
import io.netty.handler.codec.http2.DefaultHttp2WindowUpdateFrame;
import io.netty.handler.codec.http2.Http2Frame;
import io.netty.handler.codec.http2.HttpConversionUtil;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/** Questions about HTTP messages that both ends of a relay ask. */
public final class Messages {
  public static final String GRPC = "application/grpc";

  /** Before each gRPC message: a flag, and then the length in four bytes. */
  public static final int GRPC_PREFIX_BYTES = 5;

  private static final String EVENT_STREAM = "text/event-stream";

  private Messages() {}

  public static boolean hasBody(HttpHeaders request) {
    String length = request.get(HttpHeaderNames.CONTENT_LENGTH);
    return length == null
        ? request.contains(HttpHeaderNames.TRANSFER_ENCODING)
        : Long.parseLong(length) > 0;
  }

  /** Netty refuses differing lengths itself, except in HTTP/1.0. */
  public static boolean hasSeveralLengths(HttpMessage message) {
    return message.protocolVersion().minorVersion() == 0
        && message.headers().getAll(HttpHeaderNames.CONTENT_LENGTH).size() > 1;
  }

  public static boolean isSwitch(HttpResponse response) {
    return response.status().code() == HttpResponseStatus.SWITCHING_PROTOCOLS.code();
  }

  public static boolean isInterim(HttpResponse response) {
    return response.status().codeClass() == HttpStatusClass.INFORMATIONAL && !isSwitch(response);
  }

  /** Whether the status forbids a body, whatever the headers say. */
  public static boolean isBodiless(HttpResponse response) {
    int status = response.status().code();
    return status < 200 || status == 204 || status == 304;
  }

  /** Drops the headers in which Netty passes on HTTP/2's stream data. */
  public static void dropHttp2Extensions(HttpHeaders headers) {
    for (var extension : HttpConversionUtil.ExtensionHeaderNames.values()) {
      headers.remove(extension.text());
    }
  }

  /** Widens an HTTP/2 connection's window, so that one unread stream cannot stall the others. */
  public static Http2Frame wideConnectionWindow() {
    return new DefaultHttp2WindowUpdateFrame(1 << 30);
  }

  /** Whether the message is gRPC's own, which gRPC-Web is not. */
  public static boolean isGrpc(HttpMessage message) {
    String type = message.headers().get(HttpHeaderNames.CONTENT_TYPE, "");
    return startsWith(type, GRPC)
        && (type.length() == GRPC.length() || "+;".indexOf(type.charAt(GRPC.length())) >= 0);
  }

  /** Whether the body is of a kind that may rightly be silent for long. */
  public static boolean isStream(HttpResponse response) {
    String type = response.headers().get(HttpHeaderNames.CONTENT_TYPE, "");
    return startsWith(type, EVENT_STREAM) || startsWith(type, GRPC);
  }

  /** Whether it is an event stream that can end at any byte. Its client drops half an event. */
  public static boolean isPlainEventStream(HttpResponse response) {
    HttpHeaders headers = response.headers();
    return startsWith(headers.get(HttpHeaderNames.CONTENT_TYPE, ""), EVENT_STREAM)
        && !headers.contains(HttpHeaderNames.CONTENT_LENGTH)
        && !headers.contains(HttpHeaderNames.CONTENT_ENCODING);
  }

  private static boolean startsWith(String text, String prefix) {
    return text.regionMatches(true, 0, prefix, 0, prefix.length());
  }

  /** Reads a grpc-timeout header. Null if there is none, or it is malformed. */
  public static @Nullable Duration grpcTimeout(@Nullable String value) {
    if (value == null || !value.matches("[0-9]{1,8}[HMSmun]")) {
      return null;
    }
    int last = value.length() - 1;
    return Duration.of(
        Long.parseLong(value, 0, last, 10),
        switch (value.charAt(last)) {
          case 'H' -> ChronoUnit.HOURS;
          case 'M' -> ChronoUnit.MINUTES;
          case 'S' -> ChronoUnit.SECONDS;
          case 'm' -> ChronoUnit.MILLIS;
          case 'u' -> ChronoUnit.MICROS;
          default -> ChronoUnit.NANOS;
        });
  }
}
