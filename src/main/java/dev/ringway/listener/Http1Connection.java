package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.channel.FlushQueue;
import dev.ringway.channel.Sockets;
import dev.ringway.config.Timeouts;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.ReadPacer;
import dev.ringway.overload.TcpState;
import dev.ringway.overload.Turns;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Shutdown;
import dev.ringway.relay.Tunnel;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/**
 * A client's HTTP/1.x connection. It takes requests one at a time, gives each to a lane, and frames
 * the answers of both lanes alike.
 *
 * <p>It stands between the codec and Reactor Netty, which sees only the gateway lane's requests,
 * each as HTTP/1.1 on a connection that stays open. A request is over when both it and its response
 * have ended; only then is the next one decoded, so answers keep their order across lanes.
 */
final class Http1Connection extends ListenerLink {
  private enum State {
    IDLE,
    IN_HEAD,
    GATEWAY,
    RELAYED,
    AWAITING_READER,
    CLOSING
  }

  private final RequestDecoder decoder;
  private final ResponseEncoder encoder = new ResponseEncoder();

  private final @Nullable SslHandler tls;

  @SuppressWarnings("NullAway.Init") // Set when the handler is added.
  private ChannelHandlerContext context;

  private State state = State.IDLE;
  private boolean keepAlive;
  private boolean hasBody;
  private boolean requestEnded;
  private boolean responseBegun;
  private boolean responseEnded;
  private boolean lingering;

  /** A response is under way whose end only the end of the connection will mark. */
  private boolean resetsOnClose;

  private Http1Connection(Channel channel, Listener listener, Account account) {
    super(channel, listener, new Caller(listener, channel), account);
    this.tls = channel.pipeline().get(SslHandler.class);
    this.decoder = new RequestDecoder(listener.decoding());
  }

  private Timeouts timeouts() {
    return edition.settings().timeouts();
  }

  /** Installs it after {@code detector}. */
  static void install(ChannelHandlerContext detector, Listener listener, Account account) {
    Http1Connection connection = new Http1Connection(detector.channel(), listener, account);
    Http1Pipeline.build(detector, connection.encoder, connection.decoder, connection);
  }

  @Override
  public void handlerAdded(ChannelHandlerContext added) {
    context = added;
    ReadPacer.of(channel).paceFor(account);
    // A client that hangs up has left, whatever it sent that is still unread.
    ReadPacer.of(channel).onHangUp(gone -> Sockets.close(channel));
    channel.config().setAutoRead(true);
    state = State.IN_HEAD;
    alarm.set(timeouts().requestHeaders());
  }

  @Override
  public void channelRead(ChannelHandlerContext ignored, Object message) {
    if (state == State.CLOSING) {
      ReferenceCountUtil.release(message);
    } else if (message instanceof HttpRequest request) {
      begin(request);
    } else {
      onContent((HttpContent) message);
    }
  }

  private void begin(HttpRequest request) {
    alarm.clear();
    requestEnded = false;
    responseBegun = false;
    responseEnded = false;
    keepAlive = HttpUtil.isKeepAlive(request);
    encoder.expectAnswerTo(request);
    Failure refusal = admitNow(request);
    if (refusal != null) {
      ReferenceCountUtil.release(request);
      refuse(refusal);
      return;
    }
    hasBody = Messages.hasBody(request.headers());
    Relay relay = listener.shortcut().relay(edition, request, peer, channel.eventLoop(), relayed);
    if (relay == null) {
      state = State.GATEWAY;
      Http1Pipeline.addGatewayLane(context);
      passToGateway(context, request);
    } else {
      state = State.RELAYED;
      if (hasBody) {
        decoder.hold();
      }
      relayed.start(relay, hasBody && HttpUtil.is100ContinueExpected(request));
    }
  }

  private void onContent(HttpContent content) {
    if (content.decoderResult().isFailure()) {
      content.release();
      refuse(Failure.MALFORMED);
      return;
    }
    requestEnded |= content instanceof LastHttpContent;
    boolean answered = responseEnded;
    if (state == State.GATEWAY) {
      passToGateway(context, content);
    } else {
      moved(content.content().readableBytes());
      relayed.send(content);
    }
    if (answered && requestEnded && state != State.CLOSING) {
      next();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext ignored) {
    switch (state) {
      case IDLE -> timeHead();
      case RELAYED -> relayed.flushRequest();
      case CLOSING -> context.read();
      case GATEWAY -> context.fireChannelReadComplete();
      case IN_HEAD, AWAITING_READER -> {}
    }
    account.recount();
  }

  private void timeHead() {
    if (decoder.isInHead()) {
      state = State.IN_HEAD;
      account.noteProgress();
      alarm.set(timeouts().requestHeaders());
    }
  }

  @Override
  boolean hasBody() {
    return hasBody;
  }

  @Override
  boolean readBody() {
    decoder.resume(channel);
    return decoder.isReading();
  }

  @Override
  public void pauseBody() {
    decoder.hold();
  }

  @Override
  public void resumeBody() {
    if (!requestEnded) {
      decoder.resume(channel);
    }
  }

  @Override
  void send(HttpObject message) {
    if (message instanceof HttpResponse response) {
      frame(response);
    }
    if (message instanceof HttpContent content) {
      moved(content.content().readableBytes());
    }
    context.write(message, context.voidPromise());
    if (message instanceof LastHttpContent) {
      record.end(true);
      flushEnd();
      endResponse();
    }
  }

  /** On a connection that is to close, the close flushes. */
  private void flushEnd() {
    if (!channel.isWritable()) {
      context.flush();
    } else if (keepAlive) {
      FlushQueue.flushSoon(channel.eventLoop(), context);
    }
  }

  @Override
  void flush() {
    context.flush();
  }

  @Override
  public void write(ChannelHandlerContext ignored, Object message, ChannelPromise promise) {
    if (state != State.GATEWAY) {
      Sockets.refuseWrite(message, promise);
    } else {
      super.write(context, message, promise);
    }
  }

  @Override
  void writeFromGateway(Object message, ChannelPromise promise) {
    if (message instanceof HttpResponse response && response.status().code() < 200) {
      if (Messages.isSwitch(response)) {
        RequestRecord socket = record;

        beginAnswer(response);
        channel.closeFuture().addListener(closed -> socket.end(true));
      }
      context.write(message, promise);
      if (Messages.isSwitch(response)) {
        Http1Pipeline.leaveToStockWebSocket(context, account);
      }
    } else if (encoder.fitsLength(message)) {
      writeFinal(restore(message), promise);
      account.recount();
    } else {
      // A filter changed the body, the status or the method, and left the length.
      cutOff();
      Sockets.refuseWrite(message, promise);
    }
  }

  private void writeFinal(Object message, ChannelPromise promise) {
    if (message instanceof HttpResponse response) {
      keepAlive &=
          !response
              .headers()
              .containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE, true);
      frame(response);
    }
    if (message instanceof LastHttpContent) {
      gatewayWroteLast();
      // As a task, so that Reactor Netty has finished with this request before the next begins.
      context
          .write(message, promise.unvoid())
          .addListener(written -> channel.eventLoop().execute(this::endResponse));
    } else {
      context.write(message, promise);
    }
  }

  @Override
  public void flush(ChannelHandlerContext ignored) {
    if (state == State.GATEWAY && keepAlive && hasGatewayWrittenLast()) {
      flushEnd();
    } else {
      context.flush();
    }
  }

  /** Reactor Netty closes on an error, which must not pass for the end of a body. */
  @Override
  public void close(ChannelHandlerContext ignored, ChannelPromise promise) {
    if (resetsOnClose) {
      Sockets.reset(channel);
      channel.closeFuture().addListener(closed -> promise.trySuccess());
    } else {
      context.flush();
      context.close(promise);
    }
  }

  private void frame(HttpResponse response) {
    responseBegun = true;
    beginAnswer(response);
    // An answer that comes before the end of the upload leaves the rest of it unwanted.
    keepAlive =
        encoder.frame(response, keepAlive && (requestEnded || !hasBody) && !listener.isDraining());
    setResetOnClose(encoder.endsAtClose());
  }

  /** The kernel sees to it, so that it holds however the socket or the process ends. */
  private void setResetOnClose(boolean wanted) {
    if (resetsOnClose != wanted && channel.isActive()) {
      resetsOnClose = wanted;
      channel.config().setOption(ChannelOption.SO_LINGER, wanted ? 0 : -1);
    }
  }

  private void endResponse() {
    responseEnded = true;
    if (state == State.CLOSING) {
      return;
    }
    if (!keepAlive) {
      closeGently(hasBody && !requestEnded);
    } else if (requestEnded) {
      next();
    }
  }

  private void next() {
    if (!channel.isWritable()) {
      // Or a client that pipelines and never reads would fill the memory with answers.
      state = State.AWAITING_READER;
      alarm.set(timeouts().bodyStall());
      account.recount();
      return;
    }
    state = State.IDLE;
    responseBegun = false;
    endExchange();
    alarm.set(listener.isDraining() ? listener.drainGrace() : timeouts().clientIdle());
    channel.config().setAutoRead(true);
    if (decoder.hasBytes()) {
      // A pipeline of requests that are answered at once would otherwise keep the loop to itself.
      Turns.of(channel.eventLoop()).await(() -> decoder.resume(channel));
    } else {
      decoder.resume(channel);
    }
  }

  private void refuse(Failure failure) {
    boolean inGateway = state == State.GATEWAY;
    if (responseBegun) {
      cutOff();
      return;
    }
    relayed.cancel();
    FullHttpResponse response = refusalOf(failure);
    beginAnswer(response);
    record.end(true);
    encoder.frame(response, false);
    context.write(response, context.voidPromise());
    // Only the end of the connection tells the gateway lane to let go of its backend.
    closeGently(!inGateway);
  }

  /** Closes once all is sent. With more to come from the client, it lets the client close first. */
  private void closeGently(boolean moreComing) {
    boolean linger = moreComing || decoder.hasBytes();
    state = State.CLOSING;
    decoder.discardTheRest();
    channel.config().setAutoRead(true);
    alarm.set(timeouts().bodyStall());
    // Not corked to share a packet with the FIN: late bytes from the client would destroy it
    // unsent.
    context
        .writeAndFlush(Unpooled.EMPTY_BUFFER)
        .addListener(
            written -> {
              if (written.isSuccess()) {
                setResetOnClose(false);
              }
              if (written.isSuccess() && (linger || isUndelivered())) {
                lingering = true;
                endExchange();
                alarm.set(ConnectionClose.LINGER);
                ConnectionClose.output(channel);
              } else {
                context.close();
              }
            });
  }

  /** The kernel would go on sending after a close, but not after the pod's network has gone. */
  private boolean isUndelivered() {
    TcpState socket = account.hasMovedMuch() ? TcpState.of(channel) : null;
    return socket != null && socket.backlogged();
  }

  @Override
  public void sendInterim(HttpResponse response) {
    if (encoder.takesInterims() && channel.isWritable() && !responseBegun) {
      context.writeAndFlush(whole(response), context.voidPromise());
    }
  }

  @Override
  public void cutOff() {
    state = State.CLOSING;
    relayed.cancel();
    context.flush();
    if (encoder.endsAtClose()) {
      Sockets.reset(channel);
    } else {
      context.close();
    }
  }

  @Override
  public void switchProtocols(HttpResponse head, Tunnel tunnel) {
    if (state == State.CLOSING) {
      return;
    }
    head.headers().remove(HttpHeaderNames.TRANSFER_ENCODING);
    beginAnswer(head);
    context.write(whole(head));
    state = State.CLOSING;
    Http1Pipeline.leaveToTunnel(context, tunnel);
  }

  @Override
  void timedOut() {
    if ((state == State.IN_HEAD || (state == State.GATEWAY && !requestEnded)) && !responseBegun) {
      refuse(Failure.CLIENT_TOO_SLOW);
    } else if (state == State.IDLE && isUndelivered()) {
      closeGently(false);
    } else if (!isStillRead()) {
      if (state == State.IDLE || lingering) {
        context.close();
      } else {
        record.interrupt(Failure.CLIENT_TOO_SLOW);
        cutOff();
      }
    }
  }

  @Override
  boolean hasRequestEnded() {
    return requestEnded;
  }

  @Override
  public long bufferedBytes() {
    return super.bufferedBytes() + decoder.bufferedBytes() + Backlog.undecoded(tls);
  }

  @Override
  public Activity activity() {
    return switch (state) {
      case IN_HEAD -> Activity.OPENING;
      case IDLE -> Activity.IDLE;
      case AWAITING_READER, CLOSING -> Activity.STALLED;
      case GATEWAY, RELAYED -> super.activity();
    };
  }

  @Override
  public boolean isConnection() {
    return true;
  }

  @Override
  public void shed() {
    record.interrupt(Failure.NO_CAPACITY);
    if (state == State.IDLE && Backlog.unsent(channel) == 0) {
      context.close();
    } else {
      Sockets.reset(channel);
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext ignored) {
    if (state == State.RELAYED) {
      relayed.writabilityChanged();
    } else if (state == State.GATEWAY) {
      gatewayWritabilityChanged();
    } else if (state == State.AWAITING_READER) {
      next();
    }
    context.fireChannelWritabilityChanged();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext ignored, Object event) {
    if (!(event instanceof Shutdown)) {
      context.fireUserEventTriggered(event);
    } else if (state == State.IDLE) {
      alarm.set(listener.drainGrace());
    } else {
      noteShutdown();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext ignored) {
    state = State.CLOSING;
    relayed.cancel();
    endRecordUnfinished();
    context.fireChannelInactive();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext ignored, Throwable cause) {
    ConnectionClose.logUnlessTheClientsFault(cause);
    cutOff();
  }
}
