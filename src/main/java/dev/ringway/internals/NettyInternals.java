package dev.ringway.internals;

import static java.util.Objects.requireNonNull;

import dev.ringway.config.mistakes.StartupException;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.uring.IoUringIoOps;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.ssl.ReferenceCountedOpenSslEngine;
import io.netty.internal.tcnative.SSL;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Every use of a member that Netty does not publish. A release may move any of them, so each is
 * either checked before the port opens, or has a fallback. docs/architecture.md says what each is
 * for.
 */
public final class NettyInternals {
  private static final Logger log = LoggerFactory.getLogger(NettyInternals.class);

  private static final @Nullable MethodHandle INTERNAL_BUFFER =
      find(
          ByteToMessageDecoder.class,
          (in, type) ->
              in.findVirtual(type, "internalBuffer", MethodType.methodType(ByteBuf.class)));
  private static final @Nullable VarHandle STREAM_HANDLER =
      field(Http2MultiplexHandler.class, "inboundStreamHandler", ChannelHandler.class);

  private interface Search<T> {
    T in(MethodHandles.Lookup lookup, Class<?> type) throws ReflectiveOperationException;
  }

  private NettyInternals() {}

  /** Stops the start unless the budget can see what decoders hold. */
  public static void requireDecoderBuffers() {
    require(
        INTERNAL_BUFFER,
        "ByteToMessageDecoder.internalBuffer",
        "count the memory that clients hold");
  }

  /** Stops the start unless the listener can take over a connection's streams. */
  public static void requireStreamHandler() {
    require(STREAM_HANDLER, "Http2MultiplexHandler.inboundStreamHandler", "serve HTTP/2");
  }

  private static void require(@Nullable Object found, String member, String purpose) {
    if (found == null) {
      throw new StartupException(
          "This version of Netty lacks "
              + member
              + ", which Ringway needs to "
              + purpose
              + ". Use the version that Ringway was built with");
    }
  }

  /** The buffer in which a decoder keeps input that it cannot use yet. */
  public static ByteBuf bufferOf(ByteToMessageDecoder decoder) {
    try {
      return (ByteBuf) requireNonNull(INTERNAL_BUFFER).invokeExact(decoder);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable checked) {
      throw new IllegalStateException(checked);
    }
  }

  /** What the multiplexer would add to each new stream. */
  public static ChannelHandler streamHandlerOf(Http2MultiplexHandler multiplexer) {
    return (ChannelHandler) requireNonNull(STREAM_HANDLER).get(multiplexer);
  }

  /** Null if there is no such field. */
  private static @Nullable VarHandle field(Class<?> owner, String name, Class<?> type) {
    return find(owner, (in, ignored) -> in.findVarHandle(owner, name, type));
  }

  private static <T> @Nullable T find(Class<?> owner, Search<T> search) {
    try {
      return search.in(MethodHandles.privateLookupIn(owner, MethodHandles.lookup()), owner);
    } catch (ReflectiveOperationException | LinkageError moved) {
      return null;
    }
  }

  private static boolean warnUnless(boolean found, String member, String fallback) {
    if (!found) {
      log.warn("This version of Netty lacks {}, so {}", member, fallback);
    }
    return found;
  }

  /**
   * The parts of an io_uring operation. A class of its own, since an application need not have
   * io_uring.
   */
  public static final class IoUringOperations {
    private static final @Nullable VarHandle OPCODE =
        field(IoUringIoOps.class, "opcode", byte.class);
    private static final @Nullable VarHandle POLL_MASK =
        field(IoUringIoOps.class, "union3", int.class);
    private static final @Nullable VarHandle USER_DATA =
        field(IoUringIoOps.class, "data", long.class);

    private IoUringOperations() {}

    public static boolean areReadable() {
      return warnUnless(
          OPCODE != null && POLL_MASK != null && USER_DATA != null,
          "the fields of IoUringIoOps",
          "io_uring is not used");
    }

    public static byte opcodeOf(IoUringIoOps operation) {
      return (byte) requireNonNull(OPCODE).get(operation);
    }

    public static int pollMaskOf(IoUringIoOps operation) {
      return (int) requireNonNull(POLL_MASK).get(operation);
    }

    public static long userDataOf(IoUringIoOps operation) {
      return (long) requireNonNull(USER_DATA).get(operation);
    }
  }

  /** How Netty's engine for BoringSSL notes a peer's close_notify. */
  public static final class BoringSslShutdown {
    private static final @Nullable VarHandle RECEIVED =
        field(ReferenceCountedOpenSslEngine.class, "receivedShutdown", boolean.class);

    private BoringSslShutdown() {}

    public static boolean isAdjustable() {
      return warnUnless(
          RECEIVED != null,
          "ReferenceCountedOpenSslEngine.receivedShutdown",
          "BoringSSL is not used, since its tunnels could not be half-closed");
    }

    /** Returns whether the engine will now stay open for writing after a close_notify. */
    public static boolean ignore(ReferenceCountedOpenSslEngine engine) {
      if (RECEIVED != null) {
        // The engine closes only if this does not say that it has done so already.
        RECEIVED.set(engine, true);
      }
      return RECEIVED != null;
    }

    public static boolean hasArrived(ReferenceCountedOpenSslEngine engine) {
      // The pointer is 0 once the engine is freed.
      long ssl = engine.sslPointer();
      return ssl != 0 && (SSL.getShutdown(ssl) & SSL.SSL_RECEIVED_SHUTDOWN) != 0;
    }
  }
}
