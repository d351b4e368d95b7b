package dev.ringway.listener;

import dev.ringway.accesslog.RequestRecord;
import dev.ringway.channel.Alarm;
import dev.ringway.config.Settings;
import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.http.Peer;
import dev.ringway.overload.Account;
import dev.ringway.overload.Backlog;
import dev.ringway.overload.Holder;
import dev.ringway.relay.Relay;
import dev.ringway.relay.Shutdown;
import dev.ringway.relay.Tunnel;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.AttributeKey;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of a request in the gateway lane. It keeps what Spring and Reactor Netty would
 * lose, and the client's account. Confined to its event loop.
 */
public abstract class ClientLink extends ChannelDuplexHandler implements Holder {
  static final AttributeKey<ClientLink> KEY = AttributeKey.valueOf(ClientLink.class, "link");

  final Channel channel;

  final Alarm alarm;
  final Account account;

  /** As they were when the request began. */
  Edition edition;

  Peer peer;

  /** That of the request under way, or of the last. */
  RequestRecord record;

  String target = "/";
  HttpHeaders requestTrailers = EmptyHttpHeaders.INSTANCE;
  HttpHeaders responseTrailers = EmptyHttpHeaders.INSTANCE;
  @Nullable HttpResponseStatus backendStatus;
  private @Nullable Relay relay;
  private @Nullable Runnable relayWaker;
  private @Nullable ExchangeBuffers buffers;
  long headBytes;

  ClientLink(Channel channel, Peer peer, Edition edition, Function<Holder, Account> accounts) {
    this.channel = channel;
    this.peer = peer;
    this.edition = edition;
    this.record = RequestRecord.ended(edition.accessLog());
    this.alarm = new Alarm(channel.eventLoop(), this::timedOut);
    this.account = accounts.apply(this);
    account.passTo(this);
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

  public final Edition edition() {
    return edition;
  }

  public final RequestRecord record() {
    return record;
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

  public void setResponseTrailers(HttpHeaders trailers) {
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

  /** Null unless the gateway is shutting down. An application sees to that itself. */
  public @Nullable Shutdown shutdown() {
    return null;
  }

  abstract void timedOut();

  abstract boolean hasRequestEnded();

  /** The request's relay, while it has one. */
  @Nullable Relay relay() {
    return relay;
  }

  final void moved(long bytes) {
    account.moved(bytes);
  }

  /** Returns why a request is refused, or null after counting it and bringing it to one form. */
  final @Nullable Failure admit(HttpRequest request) {
    Settings settings = edition.settings();
    record =
        new RequestRecord(
            edition.accessLog(), EdgeHeaders.idFor(settings, request.headers(), peer));
    record.describe(request, peer, edition.proxies());
    if (!account.tryStartStream()) {
      return Failure.NO_CAPACITY;
    }
    headBytes = Backlog.sizeOf(request);
    Failure refusal = Admission.admit(request, peer, settings.limits());
    if (refusal == null) {
      EdgeHeaders.admit(settings, record, request.headers(), peer, channel);
    }
    return refusal;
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
  public @Nullable Channel awaitedSocket() {
    Relay current = relay();
    Channel backends =
        current == null || Backlog.unsent(channel) > 0 ? null : current.awaitedSocket();
    return backends != null ? backends : Backlog.awaitedSocket(channel);
  }

  /** Returns true after putting off the timeout, if the client is reading what the kernel holds. */
  final boolean isStillRead() {
    return alarm.extendWhileRead(
        Backlog.awaitedSocket(channel), edition.settings().timeouts().bodyStall());
  }

  final long headBytes() {
    return headBytes;
  }

  final void expectProgress() {
    if (relayWaker == null) {
      alarm.set(edition.settings().timeouts().bodyStall());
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

  static FullHttpResponse whole(HttpResponse head) {
    return new DefaultFullHttpResponse(
        HttpVersion.HTTP_1_1,
        head.status(),
        Unpooled.EMPTY_BUFFER,
        head.headers(),
        EmptyHttpHeaders.INSTANCE);
  }
}
