package dev.ringway.upstream.http2;

import dev.ringway.channel.Alarm;
import dev.ringway.channel.Sockets;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.codec.http2.DefaultHttp2SettingsFrame;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/**
 * Finds out whether an HTTP/2 connection that has gone quiet still leads to its backend.
 *
 * <p>The ping is an empty SETTINGS frame. A server must acknowledge that as it does a PING, but
 * gRPC's send a client away for more than one PING in five minutes. Where the backend tolerates no
 * more of those either, the kernel's keep-alive is left to notice a peer that has gone.
 */
final class Http2Liveness extends ChannelInboundHandlerAdapter {
  private static final Duration AFTER_A_WRITE = Duration.ofSeconds(1);
  private static final Duration WHEN_IDLE = Duration.ofSeconds(15);
  private static final Duration UNTIL_DOUBTED = Duration.ofSeconds(2);

  private static final Duration BETWEEN_TESTS = Duration.ofSeconds(5);

  // As in Linux's tcp.h.
  private static final ChannelOption<Integer> TCP_KEEPIDLE =
      new IntegerUnixChannelOption("TCP_KEEPIDLE", 6, 4);
  private static final ChannelOption<Integer> TCP_KEEPINTVL =
      new IntegerUnixChannelOption("TCP_KEEPINTVL", 6, 5);

  private enum State {
    HEARD,
    WRITTEN,
    PINGED,
    DOUBTED,
    /** The backend has answered on another connection. */
    BYPASSED
  }

  private final Channel channel;
  private final Alarm alarm;
  private final Supplier<Future<?>> dialAnother;
  private final Http2Tolerance tolerance;
  private final IntSupplier streams;
  private State state = State.HEARD;

  Http2Liveness(
      Channel channel,
      Http2Tolerance tolerance,
      IntSupplier streams,
      Supplier<Future<?>> dialAnother) {
    this.tolerance = tolerance;
    this.streams = streams;
    keepAlive(channel);
    this.dialAnother = dialAnother;
    this.channel = channel;
    this.alarm = new Alarm(channel.eventLoop(), this::stillQuiet);
    channel.closeFuture().addListener(closed -> alarm.cancel());
  }

  private static void keepAlive(Channel channel) {
    if (channel instanceof UnixChannel && System.getProperty("os.name").equals("Linux")) {
      channel.config().setOption(TCP_KEEPIDLE, (int) WHEN_IDLE.toSeconds());
      channel.config().setOption(TCP_KEEPINTVL, (int) BETWEEN_TESTS.toSeconds());
    }
  }

  /** Whether new streams had better take another connection. */
  boolean isDoubted() {
    return state == State.DOUBTED || state == State.BYPASSED;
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
      case HEARD -> ping(streams.getAsInt());
      case WRITTEN -> ping(0);
      case PINGED -> enter(State.DOUBTED, BETWEEN_TESTS);
      case DOUBTED -> dialAnother.get().addListener(done -> compare(done.isSuccess()));
      case BYPASSED -> Sockets.reset(channel);
    }
  }

  private void ping(int streamsToCancel) {
    if (tolerance.tryPing(streamsToCancel)) {
      enter(State.PINGED, UNTIL_DOUBTED);
      channel.writeAndFlush(new DefaultHttp2SettingsFrame(new Http2Settings()));
    } else {
      state = State.HEARD;
    }
  }

  /** To close is to end every stream, which a backend that is only busy would go on to answer. */
  private void compare(boolean anotherWorks) {
    if (state == State.DOUBTED && channel.isActive()) {
      enter(anotherWorks ? State.BYPASSED : State.DOUBTED, BETWEEN_TESTS);
    }
  }

  private void enter(State next, Duration limit) {
    state = next;
    alarm.set(limit);
  }
}
