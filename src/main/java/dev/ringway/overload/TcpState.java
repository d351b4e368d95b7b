package dev.ringway.overload;

import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOption;
import io.netty.channel.unix.RawUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What Linux knows of a connection, beyond the megabytes that its buffers may hide.
 *
 * @param gone the peer has reset it, or both directions have ended
 * @param peerHasEnded the peer will send no more
 * @param delivered the peer has acknowledged all that was written
 * @param backlogged some of it has yet to leave
 */
public record TcpState(
    boolean gone,
    boolean peerHasEnded,
    boolean delivered,
    boolean backlogged,
    long millisSinceSent) {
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
          info.getInt(NOT_SENT) != 0,
          Integer.toUnsignedLong(info.getInt(LAST_DATA_SENT)));
    } catch (ChannelException closing) {
      return null;
    }
  }

  /**
   * How much of this time is left, counted from when the peer last made room for the kernel's
   * backlog. Ringway sees no such progress, since the kernel asks for more only when much of its
   * buffer has drained.
   */
  public static Duration patienceLeft(@Nullable Channel socket, Duration limit) {
    TcpState state = socket == null ? null : of(socket);
    return state == null || !state.backlogged
        ? Duration.ZERO
        : Duration.ofMillis(Math.max(0, limit.toMillis() - state.millisSinceSent));
  }

  /** Whether the peer has taken some of the kernel's backlog within this time. */
  public static boolean isBeingRead(@Nullable Channel socket, Duration within) {
    return !patienceLeft(socket, within).isZero();
  }
}
