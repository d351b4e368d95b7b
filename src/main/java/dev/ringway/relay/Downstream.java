package dev.ringway.relay;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.overload.Account;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of a {@link Relay}. Called on the relay's event loop; owns what it is given.
 */
public interface Downstream {
  /** The client's account, which the relay's buffers are charged to. */
  Account account();

  /** Whether the client speaks HTTP/2 and says that the request is a gRPC call. */
  boolean isGrpc();

  RequestRecord record();

  /** Null unless the gateway is shutting down. */
  @Nullable Shutdown shutdown();

  /** Start, or go on, passing the request's body to {@link Relay#send}. */
  void readBody();

  void pauseBody();

  void interim(HttpResponse response);

  /**
   * Gives the client a cookie with this head. It is for this client alone, so no cache may keep it.
   */
  default void setCookie(HttpResponse head, String cookie) {
    head.headers().add("Set-Cookie", cookie);
  }

  /** The final response's head, or the whole of it as a {@code FullHttpResponse}. */
  void respond(HttpResponse response);

  /** The backend has answered 101. The tunnel must be connected, or the relay cancelled. */
  void switchProtocols(HttpResponse response, Tunnel tunnel);

  void content(HttpContent content);

  /** Nothing more has arrived for now. */
  void flush();

  /** The relay has ended. If the response had begun, it must not be left looking whole. */
  void fail(Failure failure);
}
