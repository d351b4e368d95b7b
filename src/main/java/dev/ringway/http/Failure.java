package dev.ringway.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import org.jspecify.annotations.Nullable;

/** Every answer that the proxy gives in a backend's place. None reveals a backend's address. */
public enum Failure {
  MALFORMED(400, "The request is not valid HTTP, or its framing is ambiguous."),
  BAD_HOST(400, "The request needs exactly one valid Host header."),
  AMBIGUOUS_TARGET(
      400, "Servers read this target in different ways, which lead to different routes."),
  MISSING_KEY(400, "The request has no value for any of its pool's key sources."),
  NO_ROUTE(404, "No route matches the request."),
  CLIENT_TOO_SLOW(408, "The request did not arrive in time."),
  BODY_TOO_LARGE(
      413, "A filter must hold the body, and it is larger than ringway.limits.buffered-body."),
  OVER_REQUEST_SIZE(413, "The body is larger than the route's RequestSize filter allows."),
  BROADCAST_TOO_LARGE(
      413,
      "The method goes to every backend, and its body is larger than ringway.limits.replay-buffer."),
  LINE_TOO_LONG(414, "The request line is longer than ringway.limits.request-line."),
  HEADERS_TOO_LARGE(
      431,
      "The headers are larger than ringway.limits.headers or than the backend takes, or number over 1,000."),
  UNSUPPORTED(501, "CONNECT, and transfer codings other than chunked, are not supported."),
  UNREACHABLE(502, "No backend could be connected to."),
  BAD_ANSWER(502, "The backend closed the connection or sent an invalid response."),
  ANSWER_TOO_LARGE(
      502, "A filter must hold the response, and it is larger than ringway.limits.buffered-body."),
  NO_CAPACITY(503, "The gateway is at its limit of requests, memory or descriptors."),
  EMPTY_POOL(503, "The pool has no active backend."),
  OWNER_DOWN(503, "The key's backend is down, and its pool does not fail over."),
  MOVED(503, "The key has moved to another backend. Call again."),
  SHUTTING_DOWN(503, "This gateway is shutting down. Call again."),
  UNKNOWN_POOL(503, "The route names a pool that does not exist."),
  CIRCUIT_OPEN(503, "The route's circuit breaker is open."),
  OVERLOADED(503, "Too many requests are waiting on the backend."),
  TOO_MANY_BROADCASTS(503, "Too many requests for every backend are under way."),
  BACKEND_TOO_SLOW(504, "The backend did not answer in time."),
  BAD_VERSION(505, "Only HTTP/1.0, HTTP/1.1 and HTTP/2 are supported.");

  public static final String CONTENT_TYPE = "application/problem+json";

  private final int status;
  private final String detail;
  private final String document;

  Failure(int status, String detail) {
    this.status = status;
    this.detail = detail;
    this.document =
        "{\"type\":\"about:blank\",\"title\":\"%s\",\"status\":%s,\"detail\":\"%s\""
            .formatted(HttpResponseStatus.valueOf(status).reasonPhrase(), status, detail);
  }

  public int status() {
    return status;
  }

  public String detail() {
    return detail;
  }

  /** The RFC 9457 problem document. */
  public byte[] document(@Nullable String requestId) {
    return endDocument(document, requestId).getBytes(UTF_8);
  }

  /** Closes the JSON object of an answer of Ringway's own. An id needs no escaping. */
  public static String endDocument(String fields, @Nullable String requestId) {
    return fields + (requestId == null ? "" : ",\"requestId\":\"" + requestId + "\"") + "}\n";
  }

  /** The same for a gRPC client, which shows no body. The message needs no escaping. */
  public HttpHeaders grpcTrailers() {
    return new DefaultHttpHeaders().setInt("grpc-status", grpcStatus()).set("grpc-message", detail);
  }

  /** The whole answer to a gRPC call: its trailers, in a head. */
  public FullHttpResponse grpcResponse() {
    FullHttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
    response.headers().set("content-type", "application/grpc").add(grpcTrailers());
    return response;
  }

  private int grpcStatus() {
    return switch (status) {
      case 400 -> 3; // INVALID_ARGUMENT
      case 408, 504 -> 4; // DEADLINE_EXCEEDED
      case 413, 414, 431 -> 8; // RESOURCE_EXHAUSTED
      case 404, 501, 505 -> 12; // UNIMPLEMENTED
      default -> 14; // UNAVAILABLE
    };
  }

  public FullHttpResponse response(@Nullable String requestId) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1,
            HttpResponseStatus.valueOf(status),
            Unpooled.wrappedBuffer(document(requestId)));
    response
        .headers()
        .set("Content-Type", CONTENT_TYPE)
        .setInt("Content-Length", response.content().readableBytes());
    return response;
  }
}
