package dev.ringway.listener;

import dev.ringway.edition.Edition;
import dev.ringway.http.Peer;
import dev.ringway.http.TrustedProxies;
import io.netty.channel.Channel;

/** Who is at the other end of a connection. A reload may change whether it is a trusted proxy. */
final class Caller {
  private final Listener listener;
  private final Channel socket;
  private TrustedProxies judgedBy;
  private Peer peer;

  Caller(Listener listener, Channel socket) {
    this.listener = listener;
    this.socket = socket;
    this.judgedBy = listener.edition().proxies();
    this.peer = listener.peerOf(socket, judgedBy);
  }

  Peer under(Edition edition) {
    // A closed socket may no longer know its address.
    if (edition.proxies() != judgedBy && socket.isActive()) {
      judgedBy = edition.proxies();
      peer = listener.peerOf(socket, judgedBy);
    }
    return peer;
  }
}
