package dev.ringway.overload;

import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOption;
import io.netty.channel.unix.RawUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * What Linux knows of a connection, beyond the megabytes that its buffers may hide.
 *
 * @param gone the peer has reset it, or both directions have ended
 * @param peerHasEnded the peer will send no more
 * @param delivered the peer has acknowledged all that was written
 */
public record TcpState(
    boolean gone, boolean peerHasEnded, boolean delivered, long millisSinceSent) {
  // As in Linux's tcp.h and tcp_states.h. Netty's own view of the struct stops short of NOT_SENT.
  private static final int UNACKED = 24;
  private static final int LAST_DATA_SENT = 44;
  private static final int NOT_SENT = 144;
  private static final int CLOSED = 7;
  private static final int CLOSE_WAIT = 8;
  private static final ChannelOption<ByteBuffer> TCP_INFO =
      new RawUnixChannelOption("TCP_INFO", 6, 11, NOT_SENT + Integer.BYTES);

  /** Null if the socket is closed, or its transport cannot ask. */
  public static @Nullable TcpState of(Channel socket) {
    if (!(socket instanceof UnixChannel) || !socket.isActive()) {
      return null;
    }
    try {
      ByteBuffer info = socket.config().getOption(TCP_INFO).clear().order(ByteOrder.nativeOrder());
      int state = info.get(0);
      return new TcpState(
          state == CLOSED,
          state == CLOSED || state == CLOSE_WAIT,
          info.getInt(UNACKED) == 0 && info.getInt(NOT_SENT) == 0,
          Integer.toUnsignedLong(info.getInt(LAST_DATA_SENT)));
    } catch (ChannelException closing) {
      return null;
    }
  }
}
