package dev.ringway.listener;

import dev.ringway.edition.Edition;
import dev.ringway.http.Peer;
import dev.ringway.relay.Downstream;
import dev.ringway.relay.Relay;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpRequest;
import org.jspecify.annotations.Nullable;

/** Decides whether a request can be relayed without Spring Cloud Gateway. */
public interface Shortcut {
  Shortcut CLOSED =
      new Shortcut() {
        @Override
        public @Nullable Relay relay(
            Edition edition,
            HttpRequest request,
            Peer peer,
            EventLoop loop,
            Downstream downstream) {
          return null;
        }

        @Override
        public boolean isOpen() {
          return false;
        }
      };

  /** Returns the request's relay, not yet started, or null to leave it to the gateway. */
  @Nullable Relay relay(
      Edition edition, HttpRequest request, Peer peer, EventLoop loop, Downstream downstream);

  /** Whether any route is in the direct lane, which shows that the server is a stock one. */
  boolean isOpen();
}
