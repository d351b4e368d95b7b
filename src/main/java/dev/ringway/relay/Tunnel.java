package dev.ringway.relay;

import static java.util.Objects.requireNonNull;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.channel.Alarm;
import dev.ringway.channel.Sockets;
import dev.ringway.config.Timeouts;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.FatalErrors;
import dev.ringway.overload.Holder;
import dev.ringway.overload.ReadPacer;
import dev.ringway.overload.TcpState;
import dev.ringway.routing.Call;
import dev.ringway.upstream.link.BackendChannel;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.ChannelOutputShutdownEvent;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Splices a client's connection to a backend's after a 101. Confined to their event loop.
 *
 * <p>Each direction ends on its own: when one peer has no more to send, the other gets all of it
 * and then the end. A socket closes when both of its directions have ended. A reset is passed on as
 * a reset.
 */
public final class Tunnel implements Holder {
  /** How much is read and dropped when it can reach nobody, so that its sender can finish. */
  private static final int MAX_DROPPED_BYTES = 1 << 20;

  /** For a client that is sent away to get the rest of a frame, and to say its own goodbye. */
  private static final long GOODBYE_SECONDS = 5;

  private static final long DELIVERY_POLL_MILLIS = 200;

  private final Timeouts timeouts;
  private final Account account;
  private final RequestRecord record;
  private final Alarm alarm;
  private final End backend;

  /** What the backend sent while filters were still at work on its 101. */
  private final List<ByteBuf> early = new ArrayList<>();

  private @Nullable End client;
  private @Nullable Call call;
  private final MovableStream movable;

  /** Follows a WebSocket's frames, since the client may have to be sent a Close among them. */
  private final @Nullable WebSocketFrames toClient;

  private long headBytes;
  private boolean sendingAway;
  private boolean endingSeen;

  /**
   * Takes the backend's connection from {@code link}, and pauses it until there is a client. It
   * ends the call, and keeps nothing else of the request.
   */
  Tunnel(
      BackendChannel link,
      Timeouts timeouts,
      Account account,
      Call call,
      RequestRecord record,
      HttpResponse switching) {
    this.record = record;
    call.forgetHead();
    this.movable =
        new MovableStream(
            link.channel.eventLoop(), call, switching, () -> false, cause -> sendAway());
    boolean webSocket = switching.headers().contains(HttpHeaderNames.UPGRADE, "websocket", true);
    this.toClient = webSocket ? new WebSocketFrames() : null;
    this.timeouts = timeouts;
    this.account = account;
    this.call = call;
    this.alarm = new Alarm(link.channel.eventLoop(), this::timedOut);
    this.backend = new End(link.channel);
    link.channel.config().setAutoRead(false);
    noteProgress();
    link.giveWayTo(backend);
  }

  /**
   * Puts the tunnel in the place of the handler that has just written the 101 to the client.
   *
   * @param head the memory that the request's head will go on taking
   */
  public void connect(Channel channel, ChannelHandler replaced, long head) {
    headBytes = head;
    client = new End(channel);
    account.passTo(this);
    account.keepOpenFor(backend.channel);
    channel.pipeline().replace(replaced, null, client);
    early.forEach(client::send);
    early.clear();
    client.flush();
    if (backend.inputEnded && !backend.wasReset) {
      client.endOutput();
    }
    if (!backend.channel.isActive()) {
      client.outliveOtherEnd();
    }
    if (call == null) {
      record.end(true);
    }
    backend.regulate();
    client.regulate();
    account.recount();
  }

  /** The 101 will not reach a client. Does nothing once it has. */
  void abandon() {
    if (client == null) {
      early.forEach(ByteBuf::release);
      early.clear();
      alarm.cancel();
      backend.channel.close();
    }
  }

  void endDuring(Shutdown shutdown) {
    if (call != null) {
      movable.endDuring(shutdown);
    }
  }

  /**
   * Asks the client to connect again. What it still sends, such as its Close, reaches the backend.
   */
  private void sendAway() {
    sendingAway = true;
    if (toClient == null || toClient.isBetweenFrames()) {
      sayGoodbye();
    }
    backend.channel.eventLoop().schedule(this::shed, GOODBYE_SECONDS, TimeUnit.SECONDS);
  }

  private void sayGoodbye() {
    if (client != null && !client.takesNoMore()) {
      if (toClient != null) {
        client.send(WebSocketFrames.serviceRestart());
      }
      client.endOutput();
    }
  }

  /** A peer that has begun to leave gets no hour to finish. */
  private void noteProgress() {
    alarm.set(patience());
  }

  private Duration patience() {
    return endingSeen ? timeouts.bodyStall() : timeouts.streamIdle();
  }

  private void timedOut() {
    if (client == null || !alarm.extendWhileRead(awaitedSocket(), patience())) {
      shed();
    }
  }

  /** What a peer sent before it went is still delivered, but its request is over. */
  private void hungUp(boolean gone) {
    noteEnding();
    if (gone) {
      reportEnd();
    }
  }

  private void reportEnd() {
    Call ending = call;
    call = null;
    if (ending != null) {
      movable.stopWatching();
      ending.finish(true, null);
    }
    // Without a client, a filter may yet answer in its place.
    if (client != null) {
      record.end(true);
    }
  }

  private void noteEnding() {
    if (!endingSeen) {
      endingSeen = true;
      noteProgress();
    }
  }

  @Override
  public long bufferedBytes() {
    return headBytes + undeliveredBytes();
  }

  private long undeliveredBytes() {
    return backend.bufferedBytes() + requireNonNull(client).bufferedBytes();
  }

  @Override
  public @Nullable Channel awaitedSocket() {
    Channel clients = requireNonNull(client).channel;
    return Backlog.unsent(backend.channel) > 0 || !clients.isActive() ? backend.channel : clients;
  }

  @Override
  public Activity activity() {
    return endingSeen || undeliveredBytes() > 0 ? Activity.STALLED : Activity.BUSY;
  }

  @Override
  public boolean isConnection() {
    return client != null && client.channel.isActive();
  }

  @Override
  public void shed() {
    backend.cutOff();
    if (client != null) {
      client.cutOff();
    }
  }

  /** One of the two sockets. */
  private final class End extends ChannelDuplexHandler {
    private final Channel channel;
    private final @Nullable SslHandler tls;

    @SuppressWarnings("NullAway.Init") // Set when the handler is added.
    private ChannelHandlerContext context;

    private long dropped;
    private boolean inputEnded;
    private boolean outputEnding;
    private boolean outputEnded;

    /** What it sent was cut short, and must not end cleanly at the other end. */
    private boolean wasReset;

    private final ChannelFutureListener onWritten = this::written;

    End(Channel channel) {
      this.channel = channel;
      this.tls = channel.pipeline().get(SslHandler.class);
      TlsHalfClose.allow(channel.pipeline());
      channel
          .config()
          .setOption(ChannelOption.ALLOW_HALF_CLOSURE, ReadPacer.of(channel).canOutlastHangUp());
      // A peer that can no longer be written to may still have sent something.
      channel.config().setAutoClose(false);
      ReadPacer.of(channel).onHangUp(Tunnel.this::hungUp);
    }

    private @Nullable End other() {
      return this == backend ? client : backend;
    }

    @Override
    public void handlerAdded(ChannelHandlerContext added) {
      context = added;
    }

    @Override
    public void channelRead(ChannelHandlerContext ignored, Object message) {
      if (!(message instanceof ByteBuf bytes)) {
        ReferenceCountUtil.release(message);
      } else if (this == backend && toClient != null) {
        pass(bytes.writerIndex(bytes.readerIndex() + toClient.follow(bytes, sendingAway)));
        if (sendingAway && toClient.isBetweenFrames()) {
          sayGoodbye();
        }
      } else {
        pass(bytes);
      }
    }

    private void pass(ByteBuf bytes) {
      End to = other();
      if (to == null) {
        early.add(bytes);
      } else if (to.takesNoMore()) {
        dropped += bytes.capacity();
        bytes.release();
        regulate();
      } else {
        account.moved(bytes.readableBytes());
        noteProgress();
        to.send(bytes);
        if (!to.channel.isWritable()) {
          to.flush();
          regulate();
        }
      }
    }

    private boolean takesNoMore() {
      End from = other();
      return outputEnding
          || outputEnded
          || (from != null && from.wasReset && !from.channel.isActive());
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext ignored) {
      End to = other();
      if (to != null) {
        to.flush();
        account.recount();
      }
    }

    private void send(ByteBuf bytes) {
      context.write(bytes).addListener(onWritten);
    }

    private void written(ChannelFuture write) {
      FatalErrors.check(write.cause());
      wasReset |= !inputEnded && Sockets.isReset(write.cause());
    }

    private void flush() {
      context.flush();
    }

    /** Reads while the other end takes more. */
    private void regulate() {
      End to = other();
      if (to != null && !inputEnded) {
        channel
            .config()
            .setAutoRead(to.takesNoMore() ? dropped < MAX_DROPPED_BYTES : to.channel.isWritable());
      }
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext ignored) {
      End from = other();
      if (from != null && channel.isWritable()) {
        noteProgress();
        from.regulate();
      }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext ignored, Object event) {
      if (event instanceof ChannelInputShutdownEvent || event == SslCloseCompletionEvent.SUCCESS) {
        onInputEnded();
      } else if (event instanceof ChannelOutputShutdownEvent) {
        onOutputEnded();
      } else if (event instanceof Shutdown shutdown) {
        endDuring(shutdown);
      }
    }

    private void onInputEnded() {
      if (wasReset) {
        Sockets.close(channel);
      } else if (!inputEnded) {
        inputEnded = true;
        channel.config().setAutoRead(false);
        noteEnding();
        End to = other();
        if (to != null) {
          to.endOutput();
        }
        closeIfDone();
      }
    }

    private void endOutput() {
      if (!outputEnding) {
        outputEnding = true;
        context
            .writeAndFlush(Unpooled.EMPTY_BUFFER)
            .addListener(
                sent -> {
                  if (tls == null || !channel.isActive()) {
                    shutDownOutput();
                  } else {
                    tls.closeOutbound().addListener(said -> shutDownOutput());
                  }
                });
      }
    }

    private void shutDownOutput() {
      if (channel.isActive() && !outputEnded) {
        ((DuplexChannel) channel).shutdownOutput().addListener(done -> onOutputEnded());
      }
    }

    private void onOutputEnded() {
      if (!outputEnded) {
        outputEnded = true;
        noteEnding();
        End from = other();
        if (from != null) {
          from.regulate();
        }
        closeIfDone();
      }
    }

    private void closeIfDone() {
      if (inputEnded && outputEnded) {
        Sockets.close(channel);
      }
    }

    /** Closing at once, with input unread, would reset what is still on its way to the peer. */
    private void outliveOtherEnd() {
      if (requireNonNull(other()).wasReset) {
        flush();
      } else {
        endOutput();
      }
      regulate();
      closeOnceDelivered();
    }

    private void closeOnceDelivered() {
      TcpState state = TcpState.of(channel);
      boolean allWritten =
          outputEnded || (requireNonNull(other()).wasReset && Backlog.unsent(channel) == 0);
      if (allWritten && (state == null || state.delivered())) {
        cutOff();
      } else if (channel.isActive()) {
        if (state != null && state.millisSinceSent() < DELIVERY_POLL_MILLIS) {
          noteProgress();
        }
        channel
            .eventLoop()
            .schedule(this::closeOnceDelivered, DELIVERY_POLL_MILLIS, TimeUnit.MILLISECONDS);
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext ignored) {
      inputEnded = true;
      outputEnded = true;
      noteEnding();
      End left = other();
      if (left != null && left.channel.isActive()) {
        left.outliveOtherEnd();
      } else if (left != null) {
        alarm.cancel();
      }
      reportEnd();
      context.fireChannelInactive();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ignored, Throwable cause) {
      FatalErrors.check(cause);
      wasReset |= !inputEnded;
      Sockets.close(channel);
    }

    /** Reactor Netty still takes the request for unanswered, and must not write into the tunnel. */
    @Override
    public void write(ChannelHandlerContext ignored, Object message, ChannelPromise promise) {
      Sockets.refuseWrite(message, promise);
    }

    private long bufferedBytes() {
      return Backlog.unsent(channel) + Backlog.undecoded(tls);
    }

    /** Resets, unless the peer has had all that there was and its end. */
    private void cutOff() {
      if (outputEnded) {
        Sockets.close(channel);
      } else {
        Sockets.reset(channel);
      }
    }
  }
}
