package dev.ringway.transport;

import dev.ringway.internals.NettyInternals.IoUringOperations;
import io.netty.channel.IoEvent;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import io.netty.channel.uring.IoUringIoHandle;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.netty.channel.uring.IoUringIoOps;
import io.netty.util.concurrent.EventExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Netty's io_uring transport, without a fault that it has as of 4.2.20.
 *
 * <p>Once a peer has ended its side, Linux ends every poll of that socket at once, even a poll for
 * room to write. Netty takes that poll for still pending, and never writes again. Here it is told a
 * little later that there is room, so it tries.
 */
final class RepairedIoUring extends ForwardingIoHandler {
  // As in Linux's io_uring.h and poll.h.
  private static final byte POLL_ADD = 6;
  private static final int POLL_OUT = 4;

  private static final long NO_POLL = Long.MIN_VALUE;

  /** Without a pause, a peer that does not read would keep the loop spinning. */
  private static final long RETRY_MILLIS = 100;

  private final EventExecutor loop;

  private RepairedIoUring(IoHandler ioUring, EventExecutor loop) {
    super(ioUring);
    this.loop = loop;
  }

  static IoHandlerFactory newFactory(IoUringIoHandlerConfig config) {
    IoHandlerFactory stock = IoUringIoHandler.newFactory(config);
    return loop -> new RepairedIoUring(stock.newHandler(loop), (EventExecutor) loop);
  }

  @Override
  public IoRegistration register(IoHandle socket) throws Exception {
    Handle handle = new Handle((IoUringIoHandle) socket);
    return new ForwardingRegistration(stock.register(handle)) {
      @Override
      public long submit(IoOps operation) {
        handle.note((IoUringIoOps) operation);
        return stock.submit(operation);
      }
    };
  }

  private final class Handle extends ForwardingHandle<IoUringIoHandle> implements IoUringIoHandle {
    private long pollForRoom = NO_POLL;

    Handle(IoUringIoHandle socket) {
      super(socket);
    }

    void note(IoUringIoOps operation) {
      if (IoUringOperations.opcodeOf(operation) == POLL_ADD
          && IoUringOperations.pollMaskOf(operation) == POLL_OUT) {
        pollForRoom = IoUringOperations.userDataOf(operation);
      }
    }

    @Override
    public void handle(IoRegistration registration, IoEvent event) {
      IoUringIoEvent completion = (IoUringIoEvent) event;
      if (completion.opcode() == POLL_ADD && completion.userData() == pollForRoom) {
        pollForRoom = NO_POLL;
        if (completion.res() >= 0 && (completion.res() & POLL_OUT) == 0) {
          IoEvent room = new IoUringIoEvent(POLL_OUT, 0, POLL_ADD, completion.userData());
          loop.schedule(
              () -> socket.handle(registration, room), RETRY_MILLIS, TimeUnit.MILLISECONDS);
          return;
        }
      }
      socket.handle(registration, event);
    }
  }
}
