package dev.ringway.relay;

import dev.ringway.http.Messages;
import dev.ringway.routing.Call;
import dev.ringway.routing.StreamPlace;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpResponse;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** An exchange that is ended if its key moves, once it has shown itself to be a stream. */
final class MovableStream {
  /**
   * A gRPC call that has had no answer for this long, and has no deadline, is more likely a watch
   * than a unary call.
   */
  private static final Duration LONGEST_UNARY = Duration.ofSeconds(10);

  private final long startNanos = System.nanoTime();
  private final boolean answered;
  private final boolean hasDeadline;
  private final boolean mayEndAnywhere;
  private final @Nullable GrpcFirstMessage firstMessage;
  private final BooleanSupplier isUploading;
  private final MovedStreamWatch watch;

  /**
   * Returns null if the call's pool leaves moved streams alone.
   *
   * @param head the response's, or null while there is none
   */
  static @Nullable MovableStream watch(
      EventLoop loop,
      Call call,
      @Nullable HttpResponse head,
      BooleanSupplier isUploading,
      Runnable end) {
    Duration window = call.movedStreamWindow();
    return window == null ? null : new MovableStream(loop, call, window, head, isUploading, end);
  }

  private MovableStream(
      EventLoop loop,
      Call call,
      Duration window,
      @Nullable HttpResponse head,
      BooleanSupplier isUploading,
      Runnable end) {
    this.answered = head != null;
    this.hasDeadline = head == null && call.hasHeader("grpc-timeout");
    this.mayEndAnywhere = head != null && Messages.isPlainEventStream(head);
    this.firstMessage =
        head != null && !Messages.isSwitch(head) && Messages.isGrpc(head)
            ? new GrpcFirstMessage()
            : null;
    this.isUploading = isUploading;
    StreamPlace place = call.place();
    this.watch =
        new MovedStreamWatch(
            loop,
            window,
            () -> mayBeStreaming() && place.hasMoved(),
            this::timeToFinish,
            () -> {
              call.router().movedStreams().increment();
              end.run();
            });
  }

  /** A gRPC call whose first message is on its way may be unary, and is left to finish. */
  private boolean mayBeStreaming() {
    return isUploading.getAsBoolean()
        || (answered
            ? firstMessage == null || firstMessage.isWhole() || !firstMessage.isBegun()
            : !hasDeadline);
  }

  private Duration timeToFinish() {
    return answered || isUploading.getAsBoolean()
        ? Duration.ZERO
        : LONGEST_UNARY.minusNanos(System.nanoTime() - startNanos);
  }

  void follow(ByteBuf responsePiece) {
    if (firstMessage != null) {
      firstMessage.follow(responsePiece);
    }
  }

  boolean mayEndAnywhere() {
    return mayEndAnywhere;
  }

  void stopWatching() {
    watch.cancel();
  }
}
