package dev.ringway.relay;

import static java.util.Objects.requireNonNull;

import dev.ringway.channel.Alarm;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.routing.Call;
import dev.ringway.routing.StreamPlace;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpResponse;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An exchange that is ended if its key moves or the gateway shuts down, once it has shown itself to
 * be a stream.
 */
final class MovableStream {
  /**
   * A gRPC call that has had no answer for this long, and has no deadline, is more likely a watch
   * than a unary call.
   */
  private static final Duration LONGEST_UNARY = Duration.ofSeconds(10);

  private static final String GRPC_TIMEOUT = "grpc-timeout";

  private final long startNanos = System.nanoTime();
  private final EventLoop loop;
  private final Call call;
  private final boolean answered;
  private final boolean socket;
  private final boolean mayEndAnywhere;
  private final @Nullable GrpcFirstMessage firstMessage;
  private final BooleanSupplier isUploading;
  private final Consumer<Failure> end;
  private @Nullable MovedStreamWatch watch;
  private @Nullable Alarm turn;

  /** {@code head} is the response's, or null while there is none. */
  MovableStream(
      EventLoop loop,
      Call call,
      @Nullable HttpResponse head,
      BooleanSupplier isUploading,
      Consumer<Failure> end) {
    this.loop = loop;
    this.call = call;
    this.answered = head != null;
    this.socket = head != null && Messages.isSwitch(head);
    this.mayEndAnywhere = head != null && Messages.isPlainEventStream(head);
    this.firstMessage =
        head != null && !Messages.isSwitch(head) && Messages.isGrpc(head)
            ? new GrpcFirstMessage()
            : null;
    this.isUploading = isUploading;
    this.end = end;
    Duration window = call.movedStreamWindow();
    if (window != null) {
      StreamPlace place = call.place();
      watch =
          new MovedStreamWatch(
              loop,
              window,
              () -> mayBeStreaming() && place.hasMoved() && call.movedStreamWindow() != null,
              this::timeToFinish,
              () -> {
                call.router().movedStreams().increment();
                endFor(Failure.MOVED);
              });
    }
  }

  /** Ends it at its turn, unless its own deadline will do so in time. */
  void endDuring(Shutdown shutdown) {
    Duration deadline = Messages.grpcTimeout(call.header(GRPC_TIMEOUT));
    if (turn == null
        && (deadline == null || deadline.minus(age()).compareTo(shutdown.leftForStreams()) > 0)) {
      turn = new Alarm(loop, this::takeTurn);
      boolean mayEndByItself = !socket && age().compareTo(shutdown.leftForStreams()) < 0;
      turn.set(mayEndByItself ? shutdown.drawLateTurn() : shutdown.drawTurn());
    }
  }

  private void takeTurn() {
    if (mayBeStreaming() && timeToFinish().toMillis() <= 0) {
      endFor(Failure.SHUTTING_DOWN);
    } else {
      requireNonNull(turn).set(Duration.ZERO);
    }
  }

  private void endFor(Failure cause) {
    stopWatching();
    end.accept(cause);
  }

  /** A gRPC call whose first message is on its way may be unary, and is left to finish. */
  private boolean mayBeStreaming() {
    return isUploading.getAsBoolean()
        || (answered
            ? firstMessage == null || firstMessage.isWhole() || !firstMessage.isBegun()
            : call.header(GRPC_TIMEOUT) == null);
  }

  private Duration timeToFinish() {
    return answered || isUploading.getAsBoolean() ? Duration.ZERO : LONGEST_UNARY.minus(age());
  }

  private Duration age() {
    return Duration.ofNanos(System.nanoTime() - startNanos);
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
    if (watch != null) {
      watch.cancel();
    }
    if (turn != null) {
      turn.cancel();
    }
  }
}
