package dev.ringway.transport;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;

/** One of Netty's transports, for a subclass to stand between it and its sockets. */
abstract class ForwardingIoHandler implements IoHandler {
  final IoHandler stock;

  ForwardingIoHandler(IoHandler stock) {
    this.stock = stock;
  }

  @Override
  public int run(IoHandlerContext context) {
    return stock.run(context);
  }

  @Override
  public final void initialize() {
    stock.initialize();
  }

  @Override
  public final void prepareToDestroy() {
    stock.prepareToDestroy();
  }

  @Override
  public final void destroy() {
    stock.destroy();
  }

  @Override
  public final void wakeup() {
    stock.wakeup();
  }

  @Override
  public final boolean isCompatible(Class<? extends IoHandle> type) {
    return stock.isCompatible(type);
  }

  /** A socket, for a subclass to see the events that it gets. */
  abstract static class ForwardingHandle<H extends IoHandle> implements IoHandle {
    final H socket;

    ForwardingHandle(H socket) {
      this.socket = socket;
    }

    @Override
    public final void registered() {
      socket.registered();
    }

    @Override
    public final void unregistered() {
      socket.unregistered();
    }

    @Override
    public final void close() throws Exception {
      socket.close();
    }
  }

  /** A socket's registration, for a subclass to see what the socket submits. */
  abstract static class ForwardingRegistration implements IoRegistration {
    final IoRegistration stock;

    ForwardingRegistration(IoRegistration stock) {
      this.stock = stock;
    }

    @Override
    @SuppressWarnings("TypeParameterUnusedInFormals") // Netty's signature.
    public final <T> T attachment() {
      return stock.attachment();
    }

    @Override
    public final boolean isValid() {
      return stock.isValid();
    }

    @Override
    public final boolean cancel() {
      return stock.cancel();
    }
  }
}
