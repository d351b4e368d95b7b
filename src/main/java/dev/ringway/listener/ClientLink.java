package dev.ringway.listener;

import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.routing.Failure;
import dev.ringway.routing.Peer;
import dev.ringway.routing.Targets;
import dev.ringway.upstream.Alarm;
import dev.ringway.upstream.Messages;
import dev.ringway.upstream.Relay;
import dev.ringway.upstream.Tunnel;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.AttributeKey;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP/1.1 connection or an HTTP/2 stream from a client. For the request that is in the gateway
 * lane, it keeps what Spring and Reactor Netty would lose. Confined to its event loop.
 */
public abstract class ClientLink extends ChannelDuplexHandler implements Holder {
  /** At shutdown, an idle client may be just about to send. It gets an answer, not a reset. */
  static final Duration DRAIN_GRACE = Duration.ofSeconds(1);

  private static final AttributeKey<ClientLink> KEY =
      AttributeKey.valueOf(ClientLink.class, "link");

  final Channel channel;
  final Listener listener;
  final Peer peer;
  final Alarm alarm;
  final Account account;
  final RelayedExchange relayed = new RelayedExchange(this);

  private String target = "/";
  private HttpHeaders requestTrailers = EmptyHttpHeaders.INSTANCE;
  private HttpHeaders responseTrailers = EmptyHttpHeaders.INSTANCE;
  private @Nullable HttpResponseStatus backendStatus;
  private @Nullable Relay relay;
  private @Nullable Runnable relayWaker;
  private @Nullable ExchangeBuffers buffers;
  private long headBytes;
  private boolean lastWritten;

  /** Takes over {@code inherited}, or without one opens an account of its own. */
  ClientLink(Channel channel, Listener listener, Peer peer, @Nullable Account inherited) {
    this.channel = channel;
    this.listener = listener;
    this.peer = peer;
    this.alarm = new Alarm(channel.eventLoop(), this::timedOut);
    this.account = inherited == null ? listener.budget().open(channel, this) : inherited;
    account.passTo(this);
    channel.config().setWriteBufferWaterMark(Backlog.WATER_MARK);
    channel.attr(KEY).set(this);
  }

  public static ClientLink of(Channel channel) {
    return channel.attr(KEY).get();
  }

  public final Account account() {
    return account;
  }

  /** The buffers of the exchange that is in the gateway lane. */
  public final ExchangeBuffers buffers() {
    if (buffers == null) {
      buffers = new ExchangeBuffers();
    }
    return buffers;
  }

  public final Channel channel() {
    return channel;
  }

  public final Peer peer() {
    return peer;
  }

  /** The request's target as the client sent it. Spring sees an escaped one. */
  public final String target() {
    return target;
  }

  public final HttpHeaders requestTrailers() {
    return requestTrailers;
  }

  public final void setResponseTrailers(HttpHeaders trailers) {
    responseTrailers = trailers;
  }

  /** Keeps the backend's reason phrase, unless a filter changes the status. */
  public final void setBackendStatus(HttpResponseStatus status) {
    backendStatus = status;
  }

  /** A relay has taken on the timeouts, and wants to hear when the client can take more. */
  public final void attach(Relay started, Runnable onWritable) {
    relay = started;
    relayWaker = onWritable;
    alarm.clear();
  }

  /** The relay is over. From now the client must keep reading what is left for it. */
  public final void detach() {
    relay = null;
    relayWaker = null;
    expectProgress();
  }

  public abstract void sendInterim(HttpResponse response);

  /** Ends the response so that the client cannot take it for whole. */
  public abstract void cutOff();

  /** The same, but tells the cause if the protocol has a way to. */
  public void cutOff(Failure cause) {
    cutOff();
  }

  /** Sends the 101 and gives the connection to the tunnel. */
  public abstract void switchProtocols(HttpResponse head, Tunnel tunnel);

  /** Passes on no more of the request's body. Reactor Netty would first queue 32 buffers of it. */
  public abstract void pauseBody();

  public abstract void resumeBody();

  /** Whether the request is a gRPC call, which only HTTP/2 can carry. */
  public boolean isGrpc() {
    return false;
  }

  /** Writes part of a response in the direct lane. It leaves at the next flush, or with its end. */
  abstract void send(HttpObject message);

  abstract void flush();

  /** Answers a request in the direct lane that has no response yet. */
  void answer(Failure failure) {
    send(failure.response());
  }

  abstract boolean hasBody();

  /** Lets the body flow. Returns whether a read is under way, whose end will flush the request. */
  abstract boolean readBody();

  abstract void timedOut();

  abstract boolean hasRequestEnded();

  /** The request's relay, while it has one. */
  final @Nullable Relay relay() {
    return relay != null ? relay : relayed.relay();
  }

  void moved(long bytes) {
    account.moved(bytes);
  }

  /** Returns why a request is refused, or null after counting it and bringing it to one form. */
  final @Nullable Failure admit(HttpRequest request) {
    if (!account.tryStartStream()) {
      return Failure.NO_CAPACITY;
    }
    headBytes = Backlog.sizeOf(request);
    return Admission.admit(request, peer, listener.settings().limits());
  }

  /** Lets go of all that was kept for the last request. */
  final void endExchange() {
    account.endStream();
    headBytes = 0;
    target = "/";
    requestTrailers = EmptyHttpHeaders.INSTANCE;
    responseTrailers = EmptyHttpHeaders.INSTANCE;
    backendStatus = null;
    relay = null;
    relayWaker = null;
    buffers = null;
  }

  @Override
  public long bufferedBytes() {
    Relay current = relay();
    return headBytes
        + Backlog.unsent(channel)
        + (current == null ? 0 : current.bufferedBytes())
        + (buffers == null ? 0 : buffers.heldBytes());
  }

  @Override
  public Activity activity() {
    if (Backlog.unsent(channel) > 0) {
      return Activity.STALLED;
    }
    Relay current = relay();
    if (current != null) {
      return current.activity();
    }
    return hasRequestEnded() ? Activity.BUSY : Activity.STALLED;
  }

  @Override
  public @Nullable Channel fullSocket() {
    Channel own = Backlog.fullSocket(channel);
    Relay current = relay();
    return own != null || current == null ? own : current.fullSocket();
  }

  final long headBytes() {
    return headBytes;
  }

  final void passToGateway(ChannelHandlerContext context, HttpRequest request) {
    target = request.uri();
    lastWritten = false;
    // Spring copies the headers, and parses the path twice and the query and cookies once.
    headBytes = 2 * (headBytes + Backlog.partsOf(target, "/;,&"));
    for (var cookies = request.headers().valueCharSequenceIterator(HttpHeaderNames.COOKIE);
        cookies.hasNext(); ) {
      headBytes += Backlog.partsOf(cookies.next(), ";");
    }
    String escaped = Targets.escape(target);
    if (escaped.length() != target.length()) {
      request.setUri(escaped);
    }
    if (Messages.hasBody(request.headers())) {
      expectProgress();
    }
    // Spring takes the allocator for the exchange's filters from the channel, during this call.
    ByteBufAllocator pooled = channel.alloc();
    channel.config().setAllocator(buffers());
    try {
      context.fireChannelRead(request);
    } finally {
      channel.config().setAllocator(pooled);
    }
  }

  final void passToGateway(ChannelHandlerContext context, HttpContent content) {
    moved(content.content().readableBytes());
    if (content.content().isReadable()) {
      expectProgress();
    }
    if (!(content instanceof LastHttpContent last)) {
      context.fireChannelRead(new DefaultHttpContent(buffers().toFilters(content.content())));
      return;
    }
    requestTrailers = last.trailingHeaders();
    headBytes += Backlog.sizeOf(requestTrailers);
    if (channel.isWritable()) {
      alarm.clear();
    }
    context.fireChannelRead(
        last == LastHttpContent.EMPTY_LAST_CONTENT
            ? last
            : new DefaultLastHttpContent(buffers().toFilters(last.content()), requestTrailers));
  }

  /**
   * Takes a message from the gateway out of its filters' reach, and puts back into it what the
   * backend had in it.
   */
  final Object restore(Object message) {
    if (message instanceof HttpResponse response
        && backendStatus != null
        && backendStatus.code() == response.status().code()) {
      response.setStatus(backendStatus);
    }
    if (message instanceof FullHttpResponse whole) {
      return new DefaultFullHttpResponse(
          whole.protocolVersion(),
          whole.status(),
          take(whole.content()),
          whole.headers(),
          whole.trailingHeaders());
    }
    if (message instanceof LastHttpContent last) {
      HttpHeaders trailers = responseTrailers.isEmpty() ? last.trailingHeaders() : responseTrailers;
      return new DefaultLastHttpContent(take(last.content()), trailers);
    }
    if (message instanceof ByteBufHolder piece) {
      return piece.replace(take(piece.content()));
    }
    return message instanceof ByteBuf bytes ? take(bytes) : message;
  }

  private ByteBuf take(ByteBuf filtered) {
    moved(filtered.readableBytes());
    return ExchangeBuffers.fromFilters(filtered);
  }

  final void expectProgress() {
    if (relayWaker == null) {
      alarm.set(listener.settings().timeouts().bodyStall());
    }
  }

  final void gatewayWritabilityChanged() {
    if (relayWaker != null) {
      relayWaker.run();
    } else if (channel.isWritable()) {
      alarm.clear();
    } else {
      expectProgress();
    }
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    alarm.cancel();
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    if (lastWritten) {
      // Reactor Netty ends a 204, 205 or 304 with its head, and then writes any body all the same.
      ReferenceCountUtil.release(message);
      promise.trySuccess();
    } else {
      writeFromGateway(message, promise);
    }
  }

  abstract void writeFromGateway(Object message, ChannelPromise promise);

  final void gatewayWroteLast() {
    lastWritten = true;
    detach();
  }

  final boolean hasGatewayWrittenLast() {
    return lastWritten;
  }
}
