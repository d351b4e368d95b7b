package dev.ringway.upstream;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.DefaultHttp2SettingsFrame;
import io.netty.handler.codec.http2.Http2Settings;
import java.time.Duration;

/**
 * Finds out whether an HTTP/2 connection that has gone quiet still leads to its backend.
 *
 * <p>The ping is an empty SETTINGS frame. A server must acknowledge that as it does a PING, but
 * gRPC's send a client away for more than one PING in five minutes.
 */
final class Http2Liveness extends ChannelInboundHandlerAdapter {
  private static final Duration AFTER_A_WRITE = Duration.ofSeconds(1);
  private static final Duration WHEN_IDLE = Duration.ofMinutes(5);
  private static final Duration UNTIL_DOUBTED = Duration.ofSeconds(2);

  /** Long enough for a backend's pause, since to close is to end every stream. */
  private static final Duration UNTIL_CLOSED = Duration.ofSeconds(18);

  private enum State {
    HEARD,
    WRITTEN,
    PINGED,
    DOUBTED
  }

  private final Channel channel;
  private final Alarm alarm;
  private State state = State.HEARD;

  Http2Liveness(Channel channel) {
    this.channel = channel;
    this.alarm = new Alarm(channel.eventLoop(), this::stillQuiet);
    channel.closeFuture().addListener(closed -> alarm.cancel());
  }

  /** Whether new streams had better take another connection. */
  boolean isDoubted() {
    return state == State.DOUBTED;
  }

  void wrote() {
    if (state == State.HEARD) {
      enter(State.WRITTEN, AFTER_A_WRITE);
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object bytes) {
    enter(State.HEARD, WHEN_IDLE);
    context.fireChannelRead(bytes);
  }

  private void stillQuiet() {
    switch (state) {
      case HEARD, WRITTEN -> {
        enter(State.PINGED, UNTIL_DOUBTED);
        channel.writeAndFlush(new DefaultHttp2SettingsFrame(new Http2Settings()));
      }
      case PINGED -> enter(State.DOUBTED, UNTIL_CLOSED);
      case DOUBTED -> Sockets.reset(channel);
    }
  }

  private void enter(State next, Duration limit) {
    state = next;
    alarm.set(limit);
  }
}
