package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.http.Failure;
import dev.ringway.http.Messages;
import dev.ringway.http.Targets;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Shutdown;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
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
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP/1.x connection or an HTTP/2 stream on Ringway's listener, which can serve either lane.
 */
abstract class ListenerLink extends ClientLink {

  final Listener listener;
  final DirectExchange relayed = new DirectExchange(this);

  private final Caller caller;
  private boolean lastWritten;

  /** Takes over {@code inherited}, or without one opens an account of its own. */
  ListenerLink(Channel channel, Listener listener, Caller caller, @Nullable Account inherited) {
    super(
        channel,
        caller.under(listener.edition()),
        listener.edition(),
        holder -> inherited == null ? listener.budget().open(channel, holder) : inherited);
    this.listener = listener;
    this.caller = caller;
    channel.config().setWriteBufferWaterMark(Backlog.WATER_MARK);
    channel.attr(KEY).set(this);
  }

  /** Gives a request the edition that is in force, and admits it under that. */
  final @Nullable Failure admitNow(HttpRequest request) {
    edition = listener.edition();
    peer = caller.under(edition);
    return admit(request);
  }

  /** Writes part of a response in the direct lane. It leaves at the next flush, or with its end. */
  abstract void send(HttpObject message);

  abstract void flush();

  /** Answers a request in the direct lane that has no response yet. */
  void answer(Failure failure) {
    send(refusalOf(failure));
  }

  final FullHttpResponse refusalOf(Failure failure) {
    if (record.hasEnded()) {
      record =
          new RequestRecord(
              edition.accessLog(),
              EdgeHeaders.idFor(edition.settings(), EmptyHttpHeaders.INSTANCE, peer));
      record.describe(peer);
    }
    record.refuse(failure);
    return isGrpc() ? failure.grpcResponse() : failure.response(record.id());
  }

  /** Every final response of either lane passes here, just before it is written. */
  final void beginAnswer(HttpResponse response) {
    if (EdgeHeaders.haveAnAnswer(edition.settings())) {
      EdgeHeaders.answer(
          edition.settings(), record, response.headers()::getAll, response.headers()::set);
    }
    record.answer(response.status().code());
  }

  final void endRecordUnfinished() {
    if (listener.isPastShutdown()) {
      record.interrupt(Failure.SHUTTING_DOWN);
    }
    record.end(false);
  }

  abstract boolean hasBody();

  /** Lets the body flow. Returns whether a read is under way, whose end will flush the request. */
  abstract boolean readBody();

  @Override
  final @Nullable Relay relay() {
    Relay attached = super.relay();
    return attached != null ? attached : relayed.relay();
  }

  @Override
  public final @Nullable Shutdown shutdown() {
    return listener.shutdown();
  }

  final void noteShutdown() {
    Relay current = relay();
    if (current != null) {
      current.endStreamAtShutdown();
    }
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
      if (!responseTrailers.isEmpty() && !whole.content().isReadable()) {
        // Reactor Netty has given the empty body a length, which would leave no room for them.
        whole.headers().remove(HttpHeaderNames.CONTENT_LENGTH);
      }
      return new DefaultFullHttpResponse(
          whole.protocolVersion(),
          whole.status(),
          take(whole.content()),
          whole.headers(),
          responseTrailers.isEmpty() ? whole.trailingHeaders() : responseTrailers);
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

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    if (lastWritten) {
      // Reactor Netty ends a 204, 205 or 304 with its head, and then writes any body all the same.
      ReferenceCountUtil.release(message);
      promise.trySuccess();
    } else {
      CompressionRules compression = listener.compression();
      if (compression != null && message instanceof HttpResponse head) {
        compression.describeUnsentBody(channel, head);
      }
      writeFromGateway(message, promise);
    }
  }

  abstract void writeFromGateway(Object message, ChannelPromise promise);

  final void gatewayWroteLast() {
    lastWritten = true;
    record.end(true);
    detach();
  }

  final boolean hasGatewayWrittenLast() {
    return lastWritten;
  }
}
