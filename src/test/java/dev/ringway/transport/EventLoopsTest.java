package dev.ringway.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Ports;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.SocketChannel;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Writes of many buffers at once, to a peer that has ended its side and does not read yet. */
@ParameterizedClass(name = "io_uring {0}")
@ValueSource(booleans = {true, false})
class EventLoopsTest {
  private static final int BLOCK = 16 << 10;
  private static final int BLOCKS = 1000;

  @Parameter boolean ioUring;

  private EventLoops loops;
  private Socket peer;
  private Channel channel;
  private ChannelFuture written;

  @BeforeEach
  void fillTheSocket() throws Exception {
    loops = new EventLoops(ioUring);
    EventLoopGroup group = loops.onServer(true);
    try (ServerSocket listener = new ServerSocket(0, 1, Ports.LOOPBACK)) {
      channel =
          new Bootstrap()
              .group(group)
              .channelFactory(() -> loops.onChannel(SocketChannel.class, group))
              .option(ChannelOption.ALLOW_HALF_CLOSURE, true)
              .handler(new ChannelInboundHandlerAdapter())
              .connect(listener.getLocalSocketAddress())
              .sync()
              .channel();
      peer = listener.accept();
    }
    peer.setSoTimeout(1000 * Integer.getInteger("patience", 60));
    peer.shutdownOutput();
    Eventually.holds("the end has arrived", ((SocketChannel) channel)::isInputShutdown);
    for (int i = 0; i < BLOCKS; i++) {
      written = channel.write(Unpooled.wrappedBuffer(new byte[BLOCK]));
    }
    channel.flush();
    assertThat(written.await(300)).as("all fits into the socket").isFalse();
  }

  @AfterEach
  void stop() throws Exception {
    peer.close();
    loops.disposeLater(Duration.ZERO, Duration.ofSeconds(1)).block();
  }

  @Test
  void goOnOnceThePeerReads() throws Exception {
    assertThat(peer.getInputStream().readNBytes(BLOCK * BLOCKS).length).isEqualTo(BLOCK * BLOCKS);
  }

  @Test
  void failOnceThePeerHasGone() throws Exception {
    peer.close();
    Eventually.holds("the write has ended", written::isDone);
    assertThat(written.isSuccess()).isFalse();
  }

  @Test
  void doNotHoldUpAClose() {
    channel.close();
    Eventually.holds("the socket is closed", channel.closeFuture()::isDone);
    assertThat(written.isSuccess()).isFalse();
  }
}
