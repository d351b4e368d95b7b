package dev.ringway.upstream.dial;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.handler.logging.LoggingHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class LocalPortsTest {
  /** A second connection from one port to one backend fails as it does when no port is left. */
  @Test
  void theKernelsErrorIsToldFromARefusal() throws IOException {
    EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());
    try (TestBackend backend = new TestBackend("a")) {
      Bootstrap client =
          new Bootstrap()
              .group(loop)
              .channel(EpollSocketChannel.class)
              .option(ChannelOption.SO_REUSEADDR, true)
              .handler(new LoggingHandler());
      InetSocketAddress local = new InetSocketAddress(Ports.LOOPBACK, Ports.free());
      InetSocketAddress open = new InetSocketAddress(Ports.LOOPBACK, backend.port());
      InetSocketAddress closed = new InetSocketAddress(Ports.LOOPBACK, Ports.free());
      client.connect(open, local).syncUninterruptibly();

      assertThat(
              LocalPorts.areSpent(client.connect(open, local).awaitUninterruptibly().cause(), open))
          .isTrue();
      assertThat(LocalPorts.areSpent(client.connect(closed).awaitUninterruptibly().cause(), closed))
          .isFalse();
    } finally {
      loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
    }
  }
}
