package dev.ringway.warmup;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2Headers;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The made-up messages. They vary, since the compiler leaves out every branch that it has not seen
 * taken, and must begin again when a real request takes it.
 */
final class Samples {
  private static final String REQUEST_BODY = "x".repeat(2000);

  private record Response(String body, boolean chunked) {}

  private static final List<Response> RESPONSES =
      IntStream.range(0, 61)
          .mapToObj(
              i ->
                  new Response("x".repeat(i == 60 ? 60_000 : i % 10 == 9 ? 3000 : 130), i % 8 == 7))
          .toList();
  private static final List<byte[]> HTTP1_RESPONSES =
      RESPONSES.stream().map(Samples::encode).toList();
  private static final byte[] FILLER = new byte[60_000];

  /** A request in both protocols. */
  record Request(ByteBuf http1, Http2Headers http2, ByteBuf body) {}

  private Samples() {}

  static Request request(String pathPrefix, int turn, boolean secure, boolean last) {
    String method = turn % 7 == 6 ? "POST" : "GET";
    String body = method.equals("POST") ? REQUEST_BODY : "";
    String target = pathPrefix + "/items/" + turn + (turn % 5 == 4 ? "?page=2&q=a%20b" : "");
    List<Map.Entry<String, String>> fields = new ArrayList<>();
    if (turn % 3 != 0) {
      fields.add(Map.entry("X-User-Id", "user-" + turn));
    }
    if (turn % 2 == 0) {
      fields.add(Map.entry("User-Agent", "Mozilla/5.0 (X11; Linux x86_64) Ringway"));
      fields.add(Map.entry("Accept", "*/*"));
    }
    if (turn % 4 == 0) {
      fields.add(Map.entry("Accept-Encoding", "gzip, deflate"));
      fields.add(Map.entry("Cookie", "theme=dark; visit=" + turn));
    }
    if (!body.isEmpty()) {
      fields.add(Map.entry("Content-Type", "text/plain"));
      fields.add(Map.entry("Content-Length", Integer.toString(body.length())));
    }
    String host = turn % 2 == 0 ? "warm-up.invalid" : "127.0.0.1:8080";
    Http2Headers http2 =
        new DefaultHttp2Headers()
            .method(method)
            .scheme(secure ? "https" : "http")
            .authority(host)
            .path(target);
    StringBuilder http1 =
        new StringBuilder(method + " " + target + " HTTP/1.1\r\nHost: " + host + "\r\n");
    for (Map.Entry<String, String> field : fields) {
      http1.append(field.getKey()).append(": ").append(field.getValue()).append("\r\n");
      http2.add(field.getKey().toLowerCase(Locale.ROOT), field.getValue());
    }
    http1.append(
        last ? "Connection: close\r\n" : turn % 4 == 0 ? "Connection: keep-alive\r\n" : "");
    return new Request(bytes(http1.append("\r\n").append(body).toString()), http2, bytes(body));
  }

  static ByteBuf http1Response(int turn) {
    return Unpooled.wrappedBuffer(HTTP1_RESPONSES.get(turn % RESPONSES.size()));
  }

  static Http2Headers http2Response(int turn) {
    Response response = RESPONSES.get(turn % RESPONSES.size());
    Http2Headers headers =
        new DefaultHttp2Headers()
            .status("200")
            .add("server", "stub")
            .add("content-type", "text/plain");
    return response.chunked()
        ? headers
        : headers.addInt("content-length", response.body().length());
  }

  static ByteBuf responseBody(int turn) {
    return Unpooled.wrappedBuffer(
        FILLER, 0, RESPONSES.get(turn % RESPONSES.size()).body().length());
  }

  private static byte[] encode(Response response) {
    int length = response.body().length();
    return ("HTTP/1.1 200 OK\r\nServer: stub\r\nDate: Thu, 01 Jan 2026 00:00:00 GMT\r\nContent-Type: text/plain\r\n"
            + (response.chunked()
                ? "Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n"
                    .formatted(length, response.body())
                : "Content-Length: "
                    + length
                    + "\r\nConnection: keep-alive\r\n\r\n"
                    + response.body()))
        .getBytes(US_ASCII);
  }

  private static ByteBuf bytes(String text) {
    return Unpooled.unreleasableBuffer(Unpooled.wrappedBuffer(text.getBytes(US_ASCII)));
  }
}
