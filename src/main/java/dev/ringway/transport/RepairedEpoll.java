package dev.ringway.transport;

import io.netty.channel.DefaultSelectStrategyFactory;
import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandle;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.unix.FileDescriptor;

/**
 * Netty's epoll transport, without two faults that it has as of 4.2.21.
 *
 * <ul>
 *   <li>A socket with no interest left, as when it is paused and its peer has hung up, is taken out
 *       of the epoll set and never put back, so its next read or write fails.
 *   <li>Events are dispatched by descriptor. A socket that is opened while a batch is handled can
 *       get the number, and so the events, of one that was closed earlier in that batch.
 * </ul>
 */
final class RepairedEpoll extends ForwardingIoHandler {
  /** Few enough that what a batch has read is still in the cache when it is flushed. */
  private static final int SOCKETS_PER_BATCH = 64;

  private long batch;

  private RepairedEpoll(IoHandler epoll) {
    super(epoll);
  }

  static IoHandlerFactory newFactory() {
    IoHandlerFactory stock =
        EpollIoHandler.newFactory(SOCKETS_PER_BATCH, DefaultSelectStrategyFactory.INSTANCE);
    return executor -> new RepairedEpoll(stock.newHandler(executor));
  }

  @Override
  public int run(IoHandlerContext context) {
    batch++;
    return stock.run(context);
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return new Registration(stock.register(new Handle((EpollIoHandle) handle)));
  }

  private final class Handle extends ForwardingHandle<EpollIoHandle> implements EpollIoHandle {
    private final long registeredIn = batch;

    Handle(EpollIoHandle socket) {
      super(socket);
    }

    @Override
    public void handle(IoRegistration registration, IoEvent event) {
      if (batch != registeredIn) {
        socket.handle(registration, event);
      }
    }

    @Override
    public FileDescriptor fd() {
      return socket.fd();
    }
  }

  private static final class Registration extends ForwardingRegistration {
    private boolean added;

    Registration(IoRegistration stock) {
      super(stock);
    }

    /** Edge-triggered, a socket stays in the set and its hang-up is not reported over and over. */
    @Override
    public long submit(IoOps interest) {
      if (!added && interest.equals(EpollIoOps.EPOLLRDHUP)) {
        // A read or a connect follows at once, and one system call can ask for both.
        return 0;
      }
      boolean none = interest.equals(EpollIoOps.NONE);
      added |= !none;
      return stock.submit(none && added ? EpollIoOps.EPOLLET : interest);
    }
  }
}
